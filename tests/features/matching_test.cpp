#include "matchlift/features/matching.h"

#include <gmock/gmock.h>

#include <opencv2/features2d.hpp>
#include <opencv2/imgproc.hpp>
#include <random>

#include "matchlift/error.h"
#include "matchlift/eval/rendered_scene.h"
#include "matchlift/features/sampling.h"

namespace matchlift {
namespace {

Picture as_picture(const cv::Mat& pixels) { return {pixels, {}, pixels.size()}; }

cv::Mat grey_scene(int view = 0, unsigned seed = 0) {
  cv::Mat grey;
  cv::cvtColor(RenderedScene({.size = {400, 300}, .seed = seed}).render(view), grey, cv::COLOR_BGR2GRAY);
  return grey;
}

TEST(Features, LieAtTheCentreOfABlobInFullSizePixels) {
  const cv::Point2f centre(70.3F, 41.6F);
  cv::Mat1b pixels(100, 140);
  pixels.forEach([&](uint8_t& value, const int* at) {
    value = static_cast<uint8_t>(
        30 + 200 * std::exp(-(std::pow(at[1] - centre.x, 2) + std::pow(at[0] - centre.y, 2)) / 18));
  });
  for (const int scale : {1, 4}) {
    const View view = extract_features({pixels, {}, pixels.size() * scale}, {.contrast = 0.05});
    ASSERT_EQ(view.points.size(), 1) << "its orientations are one point";
    const cv::Point2f half(0.5F, 0.5F);
    EXPECT_LT(cv::norm(view.points[0] - ((centre + half) * scale - half)), 0.1 * scale);
  }
}

TEST(Features, AreThoseOfOpenCVsSift) {
  const FeatureOptions options{.contrast = 0.04};
  const View view = extract_features(as_picture(grey_scene()), options);
  std::vector<cv::KeyPoint> keypoints;
  cv::Mat1f descriptors;
  cv::SIFT::create(0, 3, options.contrast)->detectAndCompute(grey_scene(), {}, keypoints, descriptors);
  ASSERT_GT(keypoints.size(), 200);
  int alike = 0;
  for (int k = 0; k < descriptors.rows; ++k) {
    cv::Mat1f theirs;
    cv::sqrt(descriptors.row(k) / cv::sum(descriptors.row(k))[0], theirs);
    double cosine = 0;
    for (size_t point = 0; point < view.points.size(); ++point) {
      // OpenCV's doubled image shifts its positions by a quarter of a pixel.
      if (cv::norm(view.points[point] + cv::Point2f(0.25, 0.25) - keypoints[k].pt) > 0.3) continue;
      for (int row = view.first_descriptor[point]; row < view.first_descriptor[point + 1]; ++row) {
        const cv::Mat1f ours = cv::Mat(view.descriptors[row]).reshape(1, 1);
        cosine = std::max(cosine, ours.dot(theirs) / cv::norm(ours));
      }
    }
    alike += cosine > 0.97 ? 1 : 0;
  }
  EXPECT_GT(alike, 0.88 * descriptors.rows);
  EXPECT_LT(view.descriptors.size(), 1.1 * descriptors.rows);
}

TEST(Features, OnAGridMatchAcrossAShift) {
  const cv::Mat scene = grey_scene();
  const FeatureOptions grid{.detector = Detector::kGrid};
  const View a = extract_features(as_picture(scene(cv::Rect(0, 0, 360, 260))), grid);
  const View b = extract_features(as_picture(scene(cv::Rect(24, 12, 360, 260))), grid);
  const std::vector<Match> matches = match_pair(a, b).rigid;
  EXPECT_GT(matches.size(), a.points.size() / 2);
  for (const Match& match : matches)
    ASSERT_LE(cv::norm(a.points[match.point_a] - b.points[match.point_b] - cv::Point2f(24, 12)), 4);
}

TEST(MatchDescriptors, EqualsAPlainSearchOnEitherInstructions) {
  const std::array sides = {extract_features(as_picture(grey_scene(0)), {.max_points = 301}).descriptors,
                            extract_features(as_picture(grey_scene(1)), {.max_points = 283}).descriptors};
  const auto partner = [&](int side, int k) {
    std::vector<std::pair<double, int>> distances;
    for (const Descriptor& other : sides[1 - side])
      distances.emplace_back(cv::norm(sides[side][k], other), distances.size());
    std::ranges::sort(distances);
    return distances[0].first < 0.8 * distances[1].first ? distances[0].second : -1;
  };
  std::vector<Match> expected;
  for (int k = 0; k < std::ssize(sides[0]); ++k) {
    if (const int other = partner(0, k); other >= 0 && partner(1, other) == k) expected.push_back({k, other});
  }
  ASSERT_GT(expected.size(), 20);
  EXPECT_EQ(match_descriptors(sides[0], sides[1], 0.8), expected);
  EXPECT_EQ(match_descriptors(sides[0], sides[1], 0.8, Instructions::kPortable), expected);
}

TEST(MatchDescriptors, RefusesWhatSixteenBitsCannotHold) {
  Descriptor too_long;
  too_long.fill(23);
  for (const Descriptor& bad : {Descriptor{128}, too_long})
    EXPECT_THROW(match_descriptors({&bad, 1}, {&bad, 1}, 0.8), InputError);
}

TEST(MatchPair, FollowsAHomographyAndFindsNothingInAnotherScene) {
  const cv::Matx33d b_from_a(0.8, 0.3, 10, -0.3, 0.85, 80, 2e-4, 0, 1);
  cv::Mat warped;
  cv::warpPerspective(grey_scene(), warped, b_from_a, {400, 300});
  const View a = extract_features(as_picture(grey_scene()));
  const View b = extract_features(as_picture(warped));
  const std::vector<Match> matches = match_pair(a, b).rigid;
  EXPECT_GT(matches.size(), 300);
  for (const Match& match : matches) {
    const cv::Point3d mapped = b_from_a * cv::Point2d(a.points[match.point_a]);
    ASSERT_LT(cv::norm(cv::Point2f(cv::Point2d(mapped.x, mapped.y) / mapped.z) - b.points[match.point_b]),
              3.5);
  }
  EXPECT_THAT(match_pair(a, extract_features(as_picture(grey_scene(7, 5)))).rigid, testing::IsEmpty());
}

TEST(MatchPair, LosesFewMatchesByLeavingOutFarCellsOfLargeImages) {
  std::array<View, 2> views;
  for (int k = 0; k < 2; ++k) {
    views[k] = extract_features(as_picture(RenderedScene({.size = {1000, 750}}).render(k)));
    ASSERT_GT(views[k].descriptors.size(), 3000) << "fewer are searched exhaustively";
  }
  const auto point_of = [&](int image, int row) {
    const std::vector<int>& first = views[image].first_descriptor;
    return static_cast<int>(std::ranges::upper_bound(first, row) - first.begin()) - 1;
  };
  std::vector<Match> exact = match_descriptors(views[0].descriptors, views[1].descriptors, 0.7);
  for (Match& match : exact) match = {point_of(0, match.point_a), point_of(1, match.point_b)};
  const std::vector<Match> found = match_pair(views[0], views[1]).coherent;
  ASSERT_GT(exact.size(), 300);
  EXPECT_GT(
      std::ranges::count_if(exact, [&](const Match& match) { return std::ranges::count(found, match); }),
      0.95 * exact.size());
}

TEST(PairChoice, AnIndexFindsEachImagesTwinAmongMany) {
  constexpr int kScenes = 60;
  cv::RNG random(1);
  std::vector<View> views(2 * kScenes);
  for (int k = 0; k < kScenes; ++k) {
    views[k].descriptors.resize(100);
    for (Descriptor& descriptor : views[k].descriptors) random.fill(descriptor, cv::RNG::UNIFORM, 0, 18);
    views[kScenes + k] = views[k];
    for (Descriptor& descriptor : views[kScenes + k].descriptors) descriptor[random.uniform(0, 128)] = 0;
  }
  const std::vector<ImagePair> pairs = similar_pairs(views, 1);
  for (int k = 0; k < kScenes; ++k) EXPECT_THAT(pairs, testing::Contains(ImagePair(k, kScenes + k)));
}

TEST(PairChoice, ASequenceJoinsNeighboursAndThenDoublingDistances) {
  std::vector<int> partners;
  for (const auto& [a, b] : sequence_pairs(20, 6)) {
    if (a == 0) partners.push_back(b);
  }
  EXPECT_THAT(partners, testing::ElementsAre(1, 2, 3, 6, 12));
}

TEST(PairChoice, SimilarityPairsViewsOfOneScene) {
  std::vector<View> views;
  for (int k = 0; k < 6; ++k) views.push_back(extract_features(as_picture(grey_scene(k / 3, k % 3))));
  const std::vector<ImagePair> pairs = similar_pairs(views, 1);
  EXPECT_THAT(pairs, testing::IsSupersetOf(std::vector<ImagePair>{{0, 3}, {1, 4}, {2, 5}}));
  EXPECT_EQ(pairs.size(), 5) << "and two that join the groups";
}

TEST(MatchPointSets, UndoesAShuffleAndATurn) {
  cv::RNG random(3);
  std::vector<cv::Point2f> a(20);
  std::vector<cv::Point2f> b(20);
  std::vector<Match> expected;
  for (int k = 0; k < 20; ++k) {
    a[k] = {random.uniform(0.0F, 400.0F), random.uniform(0.0F, 300.0F)};
    b[7 * k % 20] = {500 - a[k].y + random.uniform(-2.0F, 2.0F), a[k].x};
    expected.push_back({k, 7 * k % 20});
  }
  std::vector<Match> found = match_point_sets(a, b);
  b[0].x += 25;
  EXPECT_LT(match_point_sets(a, b)[0].weight, found[0].weight / 2) << "a point that moved is less sure";
  for (Match& match : found) match.weight = 1;
  EXPECT_EQ(found, expected);
}

TEST(Sampling, SpacesThePointsThatTwoMapsHoldAndCarriesTheMapsOver) {
  View view{{1000, 500}};
  for (int k = 0; k < 100; ++k) view.points.emplace_back(10 * k, 250);
  std::vector<Match> left_half;
  for (int k = 0; k < 50; ++k) left_half.push_back({k, k});
  std::vector views(3, view);
  std::vector<Map> maps = {{0, 1, left_half}, {0, 2, left_half}, {1, 2, left_half}};
  maps[0].matches.push_back({99, 99});
  sample_points({}, views, maps);

  std::vector<float> xs;
  for (const cv::Point2f& point : views[0].points) xs.push_back(point.x);
  std::ranges::sort(xs);
  EXPECT_EQ(xs.back(), 490);
  for (size_t k = 1; k < xs.size(); ++k)
    EXPECT_THAT(xs[k] - xs[k - 1], testing::AllOf(testing::Gt(50), testing::Le(110)));
  EXPECT_EQ(maps[0].matches.size(), xs.size());
  for (const Match& match : maps[0].matches)
    EXPECT_EQ(views[0].points[match.point_a], views[1].points[match.point_b]);
}

// Each map holds other points, so no chain of matches joins three images.
TEST(Sampling, CarriesASampleOnWhereTheNextMapMissedItsPoint) {
  std::vector<View> views(3, {{400, 400}});
  std::vector<Map> maps = {{0, 1}, {1, 2}};
  for (int k = 0; k < 3600; ++k) {
    const cv::Point at(k % 60, k / 60);
    for (int image = 0; image < 3; ++image)
      views[image].points.emplace_back(at * 5 + cv::Point(30 * image, 0));
    maps[(at.x + at.y) % 2].matches.push_back({k, k});
  }
  sample_points({.min_maps = 1, .spacing = 0.1}, views, maps);
  ASSERT_GT(maps[0].matches.size(), 20);
  for (const auto& [a, b, matches] : maps) {
    EXPECT_EQ(matches.size(), views[a].points.size());
    for (const Match& match : matches)
      EXPECT_EQ(views[b].points[match.point_b] - views[a].points[match.point_a], cv::Point2f(30, 0));
  }
}

}  // namespace
}  // namespace matchlift
