// What the geometry says of matches and pairs, on planted scenes.
#include <opencv2/calib3d.hpp>
#include <opencv2/imgproc.hpp>

#include "match_scene.h"
#include "matchlift/error.h"
#include "matchlift/eval/rendered_scene.h"
#include "matchlift/features/sampling.h"
#include "support/planted_capture.h"
#include "support/problems.h"
#include "weigh/between_places.h"

namespace matchlift {
namespace {

// Six cameras on an arc see 300 points. Point k of every view is 3-D point k.
struct PlantedScene {
  static constexpr int kViews = 6;
  static constexpr int kPoints = 300;

  // One in `raised_every` points lies off the plane.
  PlantedScene(double depth, double distance, double focal = 900, bool only_turns = false,
               int raised_every = 1) {
    cv::RNG random(1);
    std::vector<cv::Point3f> points(kPoints);
    for (cv::Point3f& point : points)
      point = cv::Point3d{random.uniform(-1.0, 1.0), random.uniform(-1.0, 1.0),
                          depth * random.uniform(-1.0, 1.0)};
    for (int k = 0; k < kPoints; ++k) points[k].z *= k % raised_every == 0 ? 1.0F : 0.0F;
    for (cv::Point3f& point : points) point.z += only_turns ? static_cast<float>(distance) : 0;
    for (int k = 0; k < kViews; ++k) {
      View& view = views.emplace_back(View{{1000, 800}});
      cv::projectPoints(points, cv::Vec3d(0.02 * (k % 2), (only_turns ? 0.04 : 0.17) * (k - 2.5), 0),
                        cv::Vec3d(0, 0, only_turns ? 0 : distance),
                        cv::Matx33d(focal, 0, 500, 0, focal, 400, 0, 0, 1), cv::noArray(), view.points);
      for (cv::Point2f& point : view.points)
        point += cv::Point2f(cv::Point2d{random.gaussian(0.15), random.gaussian(0.15)});
    }
    for (const auto& [a, b] : all_pairs(kViews)) {
      maps.push_back({a, b});
      for (int k = 0; k < kPoints; ++k) {
        if (random.uniform(0, 3 + b - a) < 2) maps.back().matches.push_back({k, k});
      }
    }
  }

  // A second copy of a pattern in the last view draws the first view's matches, which fit a model of their
  // own.
  size_t plant_false_pair() {
    Map& map = maps[kViews - 2];
    map.matches.clear();
    for (int k = 0; k < 60; ++k) {
      map.matches.push_back({k, static_cast<int>(views.back().points.size())});
      views.back().points.push_back(views.front().points[k] + cv::Point2f(40, 90));
    }
    return kViews - 2;
  }

  JointResult match(const GeometryOptions& options = {}) const {
    return match_scene(views, maps, {}, {.geometry = options});
  }

  std::vector<View> views;
  std::vector<Map> maps;
};

void expect_planted_tracks(const JointResult& found) {
  int matches = 0;
  for (const Map& map : implied_maps(found.tracks)) {
    for (const Match& match : map.matches) {
      ASSERT_EQ(match.point_a, match.point_b);
      ++matches;
    }
  }
  EXPECT_GT(matches, 0.75 * 15 * PlantedScene::kPoints);
}

void expect_false_pair_found(PlantedScene scene, ModelKind model, const GeometryOptions& options = {}) {
  const size_t planted = scene.plant_false_pair();
  const JointResult found = scene.match(options);
  for (size_t k = 0; k < found.verdicts.size(); ++k) EXPECT_EQ(found.verdicts[k].is_false, k == planted) << k;
  EXPECT_EQ(found.verdicts.front().model, model);
  expect_planted_tracks(found);
}

TEST(Weighing, FindsAFalsePairInASceneWithDepth) { expect_false_pair_found({1, 4}, ModelKind::kCameras); }
TEST(Weighing, FindsAFalsePairThroughALongLens) {
  expect_false_pair_found({1, 40, 10000}, ModelKind::kCameras);
}
TEST(Weighing, FindsAFalsePairOnAPlane) { expect_false_pair_found({0, 4}, ModelKind::kHomography); }
TEST(Weighing, KeepsWhatStandsBeforeAWall) {
  PlantedScene scene(1, 4, 900, false, 8);
  for (Map& map : scene.maps) {
    map.matches.clear();
    for (int k = 0; k < PlantedScene::kPoints; ++k) map.matches.push_back({k, k});
  }
  const JointResult found = scene.match();
  EXPECT_EQ(found.reconstruction.registered(), PlantedScene::kViews);
  EXPECT_EQ(found.tracks.size(), PlantedScene::kPoints);
}
TEST(Weighing, FindsAFalsePairForACameraThatOnlyTurns) {
  expect_false_pair_found({1, 4, 900, true}, ModelKind::kHomography);
}
TEST(Weighing, FindsAFalsePairWithoutCameras) {
  expect_false_pair_found({1, 4}, ModelKind::kFundamental, {.cameras = false});
}

TEST(Weighing, OtherViewsExposeARepeatAlongTheEpipolarLine) {
  PlantedScene scene(1, 4);
  // View 2's point 0 is matched only with view 1's, and lies further along that one's ray.
  std::vector<cv::Point2f> in_1(scene.views[1].points);
  const cv::Matx33d fundamental = cv::findFundamentalMat(in_1, scene.views[2].points, cv::FM_8POINT);
  const cv::Vec3d line = fundamental * cv::Vec3d(in_1[0].x, in_1[0].y, 1);
  scene.views[2].points[0] += cv::Point2f(cv::Point2d(line[1], -line[0]) * 25 / std::hypot(line[0], line[1]));
  size_t planted = 0;
  for (size_t k = 0; k < scene.maps.size(); ++k) {
    Map& map = scene.maps[k];
    std::erase(map.matches, Match{0, 0});
    if (map.object_a == 1 && map.object_b == 2) planted = k;
    if (k == planted || (map.object_a != 2 && map.object_b != 2)) map.matches.push_back({0, 0});
  }
  const JointResult found = scene.match();
  EXPECT_EQ(found.verdicts[planted].matches.back().cause, Cause::kOtherViews);
  EXPECT_EQ(found.tracks.front(), (Track{{0, 0}, {1, 0}, {3, 0}, {4, 0}, {5, 0}}));
}

TEST(Weighing, KeepsARoughlyPlacedPointInItsTrack) {
  constexpr int kMoved = 30;
  const auto whole_tracks = [](float pixels) {  // the tolerance is 1.5
    PlantedScene scene(1, 4);
    for (int k = 0; k < kMoved; ++k) scene.views[2].points[k].x += pixels;
    for (Map& map : scene.maps) {
      map.matches.clear();
      for (int k = 0; k < PlantedScene::kPoints; ++k) map.matches.push_back({k, k});
    }
    return std::ranges::count_if(scene.match().tracks, [](const Track& track) {
      return track[0].index < kMoved && track.size() == PlantedScene::kViews;
    });
  };
  EXPECT_GT(whole_tracks(1.15F), kMoved * 2 / 3);  // not all, since a 3-D point may start from a moved point
  EXPECT_LE(whole_tracks(3), kMoved / 10);  // a few lie so close together that they pass for a moving thing
}

TEST(Weighing, PassesOnWhatTheCallerForbids) {
  PlantedScene scene(0, 4);
  scene.maps[0].matches[0].weight = kForbidden;
  const JointResult found = scene.match();
  EXPECT_TRUE(is_valid({std::vector(PlantedScene::kViews, PlantedScene::kPoints), scene.maps}, found.tracks));
}

TEST(Weighing, IsWithheldWhereNothingRigidFits) {
  PlantedScene scene(1, 4);
  cv::RNG random(2);
  for (View& view : scene.views) {
    for (cv::Point2f& point : view.points)
      point += cv::Point2f{random.uniform(-30.0F, 30.0F), random.uniform(-30.0F, 30.0F)};
  }
  EXPECT_EQ(scene.match().status, GeometryStatus::kNotRigid);
}

TEST(Weighing, OnRenderedImagesRemovesWrongMatchesAndGuidingAddsRightOnes) {
  const RenderedScene scene({.views = 8, .size = {480, 360}, .degrees = 200});
  std::vector<View> views;
  for (int k = 0; k < 8; ++k) {
    cv::Mat grey;
    cv::cvtColor(scene.render(k), grey, cv::COLOR_BGR2GRAY);
    views.push_back(extract_features({grey, {}, grey.size()}));
  }
  std::vector<ImagePoints> images;
  for (const View& view : views) images.push_back({view.size, view.points});
  std::vector<Map> maps;
  for (const auto& [a, b] : all_pairs(8)) maps.push_back({a, b, match_pair(views[a], views[b]).rigid});
  const Truth truth{.cameras = scene.truth().cameras};
  const auto scores = [&](const GeometryOptions& options) {
    return score_tracks(
        images, match_scene(views, maps, {}, {.geometry = options, .refine = {.align = false}}).tracks,
        truth);
  };
  const Scores input = score_maps(images, maps, truth);
  const Scores guided = scores({});
  EXPECT_LT(input.precision, 0.95);
  EXPECT_GT(guided.precision, 0.99);
  EXPECT_GT(guided.clean, 0.99);
  EXPECT_GT(guided.correct, input.correct);
  EXPECT_GT(guided.correct, scores({.guided = false}).correct.value() * 5 / 4);
}

// Views 0 to 4 are joined well, and view 5 only by these matches with view 4.
PlantedScene with_a_weak_link(int right, int wrong) {
  PlantedScene scene(0, 4);
  std::erase_if(scene.maps, [](const Map& map) { return map.object_b == 5; });
  scene.maps.push_back({4, 5});
  for (int k = 0; k < right + wrong; ++k) scene.maps.back().matches.push_back({k, k < right ? k : k + 100});
  return scene;
}

TEST(Weighing, DoesNotCallAPairFalseForBeingSmall) {
  for (int matches = 1; matches < 16; ++matches) {
    const PairVerdict verdict = with_a_weak_link(matches, 0).match().verdicts.back();
    EXPECT_FALSE(verdict.is_false) << matches;
    EXPECT_THAT(verdict.matches, testing::Each(testing::Field(&MatchVerdict::cause, Cause::kNone)))
        << matches;
  }
}

TEST(Weighing, KeepsOutliersOutOfAPairTooSmallToRefit) {
  const JointResult found = with_a_weak_link(11, 3).match();
  EXPECT_EQ(found.verdicts.back().matches.back().cause, Cause::kOffModel);
  const Map linked = implied_maps(found.tracks).back();
  EXPECT_EQ(linked.matches.size(), 11);
}

TEST(Weighing, AndSamplingRefuseBadInput) {
  const auto refuses = [](auto damage, const char* cause) {
    PlantedScene scene(0, 4);
    damage(scene);
    const auto throws = testing::ThrowsMessage<InputError>(testing::HasSubstr(cause));
    EXPECT_THAT([&] { scene.match(); }, throws);
    EXPECT_THAT([&] { sample_points({}, scene.views, scene.maps); }, throws);
  };
  refuses([](PlantedScene& scene) { scene.maps[0].matches[0].point_b = PlantedScene::kPoints; }, "point");
  refuses([](PlantedScene& scene) { scene.views.pop_back(); }, "object");
  refuses([](PlantedScene& scene) { scene.views[1].points[2].x = NAN; }, "finite");
  refuses([](PlantedScene& scene) { scene.views[1].first_descriptor = {0, 1}; }, "first_descriptor");
  PlantedScene scene(0, 4);
  EXPECT_THROW(sample_points({.spacing = 2}, scene.views, scene.maps), InputError);
  EXPECT_THROW(match_scene(scene.views, scene.maps, {}, {.matching = {.tolerance = -1}}), InputError);
}

TEST(AnImageBetweenTwoPlaces, HasOnePoseInEach) {
  // Images 0 and 1 are of one place, and 2 and 3 of another. Image 4 has no camera. Its pair with 3 is a
  // look-alike, and so fits its pose in the first place, and not that in the second.
  const std::vector<Camera> cameras = passing_cameras(6);
  PlantedCapture capture({cameras.begin(), cameras.begin() + 5});
  std::vector<Map> maps;
  for (const auto& [partner, pose, count] : {std::tuple(0, 4, 60), {1, 4, 40}, {2, 5, 60}, {3, 4, 40}}) {
    Map& map = maps.emplace_back(Map{partner, 4});
    for (int k = 0; k < count; ++k) {
      const cv::Vec3d point = 0.5 * in_unit_cube(capture.random);
      capture.add([&, pose = pose](int image) { return cameras[image < 4 ? image : pose].project(point); });
      map.matches.push_back({capture.tracks.back().at(partner).index, capture.tracks.back().at(4).index});
    }
  }
  std::vector<FittedMap> pairs;
  for (const auto& [a, b, matches] : maps)
    pairs.push_back({{a, b, matches}, {}, std::vector(matches.size(), true)});
  Scene scene(capture.views, {}, {});
  scene.set.cameras = capture.cameras;
  scene.set.cameras[4].group = -1;
  scene.update({5, capture.tracks, Execution()}, {});
  EXPECT_EQ(pairs_with_a_second_pose(pairs, std::array{0, 0, 2, 2, 4}, scene), std::vector<size_t>{3});
}

}  // namespace
}  // namespace matchlift
