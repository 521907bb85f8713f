// The loop and the steps of its fit, on scenes whose cameras and points are planted.
#include <gtest/gtest.h>

#include <opencv2/core.hpp>

#include "geometry/p3p.h"
#include "matchlift/internal/joint.h"
#include "model/mapper.h"
#include "model/merge_groups.h"
#include "model/reprojection.h"
#include "model/rivals.h"
#include "model/schur.h"
#include "support/planted_capture.h"

namespace matchlift {
namespace {

Camera camera_on_ring(double angle) {
  return {plain_lens({1000, 800}, 900), turned_by({0, angle, 0}), {0, 0, 4}, 0};
}

// Cameras `step` radians apart circle a cloud. Each point is seen by four in a row, and neighbours are
// matched.
struct Ring {
  static constexpr int kSeenBy = 4;

  Ring(int images, double step, int points_per_start = 40) {
    cv::RNG random(images);
    for (int k = 0; k < images; ++k) {
      cameras.push_back(camera_on_ring(k * step));
      views.push_back({.size = {1000, 800}, .lens = cameras.back().lens});
    }
    const bool closes = images * step > 6.28;
    for (int k = 0; k < points_per_start * (closes ? images : images - kSeenBy + 1); ++k) {
      const cv::Vec3d point = in_unit_cube(random);
      Track& track = tracks.emplace_back();
      for (int next = 0; next < kSeenBy; ++next) {
        const int image = (k / points_per_start + next) % images;
        track.push_back({image, static_cast<int>(views[image].points.size())});
        views[image].points.emplace_back(cameras[image].project(point).value() +
                                         cv::Point2d{random.gaussian(0.1), random.gaussian(0.1)});
      }
      std::ranges::sort(track);
    }
  }

  CameraSet set() const {
    return {.views = views, .cameras = cameras, .lens_of = std::vector<int>(views.size())};
  }

  // The most degrees by which a camera's turn from the first, or its direction from it, is wrong.
  double worst_error(const std::vector<Camera>& found) const {
    double worst = 0;
    for (size_t k = 1; k < cameras.size(); ++k) {
      const auto turn = [&](const std::vector<Camera>& all) { return all[k].rotation * all[0].rotation.t(); };
      const auto way = [&](const std::vector<Camera>& all) {
        return cv::normalize(all[0].rotation * (all[k].centre() - all[0].centre()));
      };
      worst = std::max({worst, cv::norm(turn(found) - turn(cameras)) / std::sqrt(2.0),
                        cv::norm(way(found) - way(cameras))});
    }
    return worst * 180 / CV_PI;
  }

  std::vector<Camera> cameras;
  std::vector<View> views;
  std::vector<Track> tracks;
};

TEST(Reprojection, DerivativesAgreeWithFiniteDifferencesOfEachStep) {
  constexpr double kSide = 1000;
  constexpr double kStep = 1e-7;
  cv::RNG random(1);
  for (int trial = 0; trial < 20; ++trial) {
    const Camera camera{{trial % 2 == 0 ? LensModel::kPerspective : LensModel::kFisheye,
                         {800, 830},
                         {490, 410},
                         {-0.1, 0.03, 0.002, -0.001},
                         {trial < 8 ? cv::Vec3d() : 3e-5 * in_unit_cube(random), trial % 4 < 2}},
                        turned_by(in_unit_cube(random)),
                        cv::Vec3d(0, 0, 4) + in_unit_cube(random)};
    const cv::Vec3d point = in_unit_cube(random);
    const Reprojection found = reproject(camera, kSide, point, {300, 200});
    const cv::Point2d seen = camera.project(point).value();
    EXPECT_LT(reprojection_residual(camera, point, seen).norm(), 1e-3);
    EXPECT_LT(cv::norm(camera.direction(seen) - cv::normalize(point - camera.centre())), 1e-5);
    const auto misses = [&](const Camera& moved, const cv::Vec3d& at, const Eigen::Vector2d& slope) {
      return ((reprojection_residual(moved, at, {300, 200}) - found.residual) / kStep - slope).norm();
    };
    for (int k = 0; k < kBlockSize; ++k) {
      const Block step = kStep * Block::Unit(k);
      Camera posed = camera;
      move_pose(step, in_unit_cube(random), posed);
      EXPECT_LT(misses(posed, point, found.by_pose.col(k)), 0.01) << k;
      Camera zoomed = camera;
      move_lens(step, kSide, zoomed.lens);
      EXPECT_LT(misses(zoomed, point, found.by_lens.col(k)), 0.01) << k;
      Camera cropped = camera;
      move_own(step, kSide, cropped.lens);
      EXPECT_LT(misses(cropped, point, found.by_own.col(k)), 0.01) << k;
      if (k >= 3) continue;
      cv::Vec3d moved = point;
      move_point(cv::Vec3d(step.data()), camera.centre(), moved);
      EXPECT_LT(misses(camera, moved, found.by_point.col(k)), 0.01) << k;
    }
  }
}

// As along a walk, each block is tied to the next alone, so a slow bend costs almost nothing.
TEST(NormalEquations, SolvedExactlyGiveTheirWeakestDirection) {
  constexpr int kBlocks = 1000;
  std::vector<std::pair<int, int>> links;
  for (int k = 1; k < kBlocks; ++k) links.emplace_back(k - 1, k);
  SchurSystem system(kBlocks, {}, links);
  std::ranges::fill(system.diagonal, 2 * SchurSystem::Square::Identity());
  std::ranges::fill(system.linked, -SchurSystem::Square::Identity());
  const double step = CV_PI / (kBlocks + 1);
  Eigen::VectorXd bend(kBlocks * kBlockSize);
  for (ptrdiff_t k = 0; k < kBlocks; ++k)
    bend.segment<kBlockSize>(k * kBlockSize).fill(std::sin(step * static_cast<double>(k + 1)));
  system.factorise(SchurSystem::kExact, {});
  EXPECT_LT((system.solve(2 * (1 - std::cos(step)) * bend, {}) - bend).norm(), 0.01 * bend.norm());
}

TEST(ThreePoints, GiveThePlantedPoseAmongTheirSolutions) {
  cv::RNG random(2);
  for (int trial = 0; trial < 200; ++trial) {
    const cv::Matx33d rotation = turned_by(2 * in_unit_cube(random));
    const cv::Vec3d translation = cv::Vec3d(0, 0, 4) + in_unit_cube(random);
    const std::array points{in_unit_cube(random), in_unit_cube(random), in_unit_cube(random)};
    std::array<cv::Vec3d, 3> rays;
    for (int k = 0; k < 3; ++k) rays[k] = cv::normalize(rotation * points[k] + translation);
    double least = 1;
    for (const auto& [r, t] : solve_p3p(points, rays))
      least = std::min(least, cv::norm(r - rotation) + cv::norm(t - translation));
    EXPECT_LT(least, 1e-4) << trial;
  }
}

TEST(Fit, MergesAGroupFromATurnedShiftedAndScaledWorld) {
  const Ring ring(10, 0.15, 400);
  CameraSet set = ring.set();
  for (int k = 6; k < 10; ++k) {
    Camera& camera = set.cameras[k];
    camera.translation = 2.5 * (camera.rotation * cv::Vec3d(1, -2, 3) + camera.translation);
    camera.rotation = camera.rotation * turned_by({0.5, 1, -0.3});
    camera.group = 1;
  }
  ASSERT_GT(ring.worst_error(set.cameras), 20);
  EXPECT_EQ(merge_two_groups(ring.tracks, set, {}), 0);
  EXPECT_EQ(set.images_of(0).size(), 10);
  EXPECT_LT(ring.worst_error(set.cameras), 1);
}

TEST(Fit, MergesGroupsThatShareNoLandmarkAcrossAQuickTurn) {
  std::vector<Camera> cameras;
  for (int k = 0; k < 8; ++k)
    cameras.push_back(
        camera_at({0.3 * k - (k < 4 ? 1 : 1.28), 0.1 * (k % 2), -4}, {0, k < 4 ? 0.25 : -0.25, 0}));
  PlantedCapture scene(cameras);
  for (const auto& [first, last] : {std::pair(0, 3), {4, 7}, {3, 4}})
    scene.add_cloud(600, {}, {4, 1.5, 0.2}, first, last);
  CameraSet set{.views = scene.views, .cameras = cameras, .lens_of = std::vector<int>(8)};
  for (int k = 4; k < 8; ++k)
    set.cameras[k] = {cameras[k].lens, cameras[k].rotation * turned_by({1, 0, 1}), 3 * cameras[k].translation,
                      1};
  EXPECT_EQ(merge_two_groups(scene.tracks, set, {}), 0);
  EXPECT_LT(scene.worst_error({set.cameras}), 1);
}

TEST(Fit, RegistersAnImageWithFewLandmarksIfOtherMatchesAgree) {
  const Ring ring(5, 0.15, 100);
  for (const int in_two_views : {0, 30}) {
    std::vector<Track> tracks = ring.tracks;
    for (int k = 108; k < 200; ++k)  // the last image is in the second hundred, and keeps eight whole
      tracks[k] =
          k < 108 + in_two_views ? Track{tracks[k][2], tracks[k][3]} : Track{tracks[k][0], tracks[k][1]};
    CameraSet set = ring.set();
    set.cameras[4] = {set.cameras[4].lens};
    const Execution execution;
    EXPECT_EQ(Mapper(tracks, 0, set, execution).grow(), in_two_views > 0);
    EXPECT_EQ(ring.worst_error(set.cameras) < 1, in_two_views > 0);
  }
}

TEST(Fit, PullsADriftedLoopShut) {
  constexpr int kImages = 36;
  const Ring ring(kImages, 2 * CV_PI / kImages);
  CameraSet set = ring.set();
  for (int k = 0; k < kImages; ++k) set.cameras[k] = camera_on_ring(0.98 * k * 2 * CV_PI / kImages);
  ASSERT_GT(ring.worst_error(set.cameras), 6);
  spread_drift(ring.tracks, 30, 0, set, {});
  EXPECT_LT(ring.worst_error(set.cameras), 0.5);
}

TEST(TheLoop, GivesEveryCameraOfARingOfAnySize) {
  for (const int images : {20, 61}) {
    const Ring ring(images, 2 * CV_PI / images);
    const Refinement found =
        internal::match_components(ring.views, implied_maps(ring.tracks), {}, {}).refined;
    ASSERT_EQ(found.reconstruction.registered(), images);
    EXPECT_LT(ring.worst_error(found.reconstruction.cameras), 1) << images;
    EXPECT_EQ(found.tracks.size(), ring.tracks.size());
  }
}

TEST(TheLoop, KeepsATrackThatMatchesLeadToTwoPointsOfOneImage) {
  Ring ring(5, 0.2, 100);
  std::vector<Map> maps = implied_maps(ring.tracks);
  std::vector<cv::Point2f>& points = ring.views[1].points;
  maps.front().matches.front().point_b = static_cast<int>(points.size());
  points.push_back(points.front() + cv::Point2f(0.1F, 0));
  EXPECT_EQ(internal::match_components(ring.views, maps, {}, {}).refined.tracks, ring.tracks);
}

TEST(TheLoop, AsksForThePairThatClosesARing) {
  constexpr int kImages = 20;
  const Ring ring(kImages, 2 * CV_PI / kImages);
  std::vector<Map> neighbours = implied_maps(ring.tracks);
  std::erase_if(neighbours, [](const Map& map) { return map.object_b != map.object_a + 1; });
  const Tracks truth(ring.views, ring.tracks, {});
  const auto match_pairs = [&](const std::vector<ImagePair>& pairs) {
    std::vector<Map> maps;
    for (const auto& [a, b] : pairs) maps.push_back({a, b, truth.implied(a, b)});
    return maps;
  };
  const internal::JointResult found =
      internal::match_components(ring.views, neighbours, {.match_pairs = match_pairs}, {});
  EXPECT_LT(found.further.size(), kImages);
  EXPECT_EQ(found.refined.tracks.size(), ring.tracks.size());
}

TEST(TheLoop, StartsFromFewerPairsOfViewsThatAreNearlyTheSame) {
  const auto pairs_when_sharing = [](int shared) {
    cv::RNG random(1);
    std::vector<View> views(30, {.size = {640, 480}, .first_descriptor = {0}});
    for (View& view : views) {
      for (int k = 0; k < 100; ++k) {
        view.points.emplace_back(random.uniform(0.0F, 639.0F), random.uniform(0.0F, 479.0F));
        view.first_descriptor.push_back(k + 1);
        cv::RNG look(k < shared - random.uniform(0, 9) ? k + 1 : random.next());
        for (uint8_t& entry : view.descriptors.emplace_back()) entry = look.uniform(0, 30);
      }
    }
    return internal::few_pairs(views, 20, {}).size();
  };
  EXPECT_LT(3 * pairs_when_sharing(80), 2 * pairs_when_sharing(40));
}

TEST(TheLoop, UnrelatedComponentsLeaveAScenesResultUnchanged) {
  const Ring scene(5, 0.2, 100);
  const Refinement alone =
      internal::match_components(scene.views, implied_maps(scene.tracks), {}, {}).refined;
  ASSERT_EQ(alone.reconstruction.registered(), 5);
  for (int seed = 1; seed <= 4; ++seed) {
    cv::RNG random(seed);
    std::vector<View> views = scene.views;
    std::vector<Map> maps = implied_maps(scene.tracks);
    for (int pairs = random.uniform(1, 9); pairs > 0; --pairs) {  // with scattered matches
      Map& map = maps.emplace_back(Map{static_cast<int>(views.size()), static_cast<int>(views.size()) + 1});
      views.resize(views.size() + 2, {.size = {1000, 800}});
      for (int k = 0, count = random.uniform(20, 400); k < count; ++k) {
        map.matches.push_back({k, k});
        for (const int image : {map.object_a, map.object_b})
          views[image].points.push_back({random.uniform(0.0F, 999.0F), random.uniform(0.0F, 799.0F)});
      }
    }
    const Ring other(4, 0.1 * seed, 100);
    const int first = static_cast<int>(views.size());
    views.insert(views.end(), other.views.begin(), other.views.end());
    for (const auto& [a, b, matches] : implied_maps(other.tracks))
      maps.push_back({first + a, first + b, matches});

    Refinement together = internal::match_components(views, maps, {}, {}).refined;
    std::erase_if(together.tracks, [](const Track& track) { return track.front().object >= 5; });
    EXPECT_EQ(together.tracks, alone.tracks);
    for (int k = 0; k < 5; ++k) {
      EXPECT_EQ(together.reconstruction.cameras[k].rotation, alone.reconstruction.cameras[k].rotation);
      EXPECT_EQ(together.reconstruction.cameras[k].translation, alone.reconstruction.cameras[k].translation);
    }
  }
}

}  // namespace
}  // namespace matchlift
