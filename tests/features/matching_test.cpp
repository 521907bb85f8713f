#include "matchlift/features/matching.h"

#include <gmock/gmock.h>

#include <opencv2/imgproc.hpp>
#include <random>

#include "matchlift/error.h"
#include "support/grey_scene.h"

namespace matchlift {
namespace {

TEST(MatchDescriptors, EqualsAPlainSearchOnEitherInstructions) {
  const View a = extract_features(as_picture(grey_scene(0)), {.max_points = 301});
  const View b = extract_features(as_picture(grey_scene(1)), {.max_points = 283});
  const std::array sides = {descriptors_of(a), descriptors_of(b)};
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
    ASSERT_GT(views[k].descriptors.rows, 3000) << "fewer are searched exhaustively";
  }
  const auto point_of = [&](int image, int row) {
    const std::vector<int>& first = views[image].first_descriptor;
    return static_cast<int>(std::ranges::upper_bound(first, row) - first.begin()) - 1;
  };
  std::vector<Match> exact = match_descriptors(descriptors_of(views[0]), descriptors_of(views[1]), 0.7);
  for (Match& match : exact) match = {point_of(0, match.point_a), point_of(1, match.point_b)};
  const std::vector<Match> found = match_pair(views[0], views[1]).coherent;
  ASSERT_GT(exact.size(), 300);
  EXPECT_GT(
      std::ranges::count_if(exact, [&](const Match& match) { return std::ranges::count(found, match); }),
      0.95 * exact.size());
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
  EXPECT_EQ(match_point_sets(a, b), expected);
  const std::vector<Match> by_triangles = match_point_sets(a, b, Edges::kDelaunay);
  int right = 0;
  for (int k = 0; k < 20; ++k) right += by_triangles.at(k) == expected[k] ? 1 : 0;
  EXPECT_GE(right, 16);
}

}  // namespace
}  // namespace matchlift
