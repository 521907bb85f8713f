// Registering images and merging groups, on scenes whose cameras and points are planted.
#include <gtest/gtest.h>

#include "sfm/hypotheses.h"
#include "sfm/mapper.h"
#include "sfm/merge_groups.h"
#include "sfm/p3p.h"
#include "sfm/strain.h"
#include "support/ring.h"

namespace matchlift {
namespace {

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

TEST(Fit, GrowsAgainABlockThatHangsTheWrongWayFromAPlane) {
  constexpr double kSlant = 0.5;  // at which the second block sees the plane
  std::vector<Camera> cameras = passing_cameras(4);
  for (Camera camera : passing_cameras(4, 1)) {
    camera = camera_at(0.4 * (camera.centre() + cv::Vec3d(0, 0, 4)) - cv::Vec3d(0, 0, 4));
    camera.rotation = camera.rotation * turned_by({0, kSlant, 0});
    cameras.push_back(camera);
  }
  PlantedCapture scene(cameras);
  scene.add_cloud(300, {}, {2, 1.5, 1}, 0, 3);
  scene.add_cloud(300, {}, {2, 1.5, 1}, 4, 7);
  scene.add_cloud(60, {}, {0.4, 0.5, 0.02});
  const Tracks tracks(8, scene.tracks, Execution());
  const std::vector<Map> maps = implied_maps(scene.tracks);
  std::vector<FittedMap> fitted;
  for (const auto& [a, b, matches] : maps)
    fitted.push_back(
        {{a, b, matches}, {}, std::vector(matches.size(), true), static_cast<int>(matches.size())});
  std::vector<const FittedMap*> pairs;
  for (const FittedMap& pair : fitted) pairs.push_back(&pair);

  CameraSet set{.views = scene.views, .cameras = cameras, .lens_of = std::vector<int>(8)};
  EXPECT_FALSE(relieve_strain(pairs, tracks, scene.tracks, set, {}));
  for (int k = 4; k < 8; ++k) set.cameras[k].rotation = cameras[k].rotation * turned_by({0, -2 * kSlant, 0});
  const Execution execution;
  Mapper(scene.tracks, 0, set, execution).adjust_all(kPatient);
  ASSERT_GT(scene.worst_error({set.cameras}), 10);
  EXPECT_TRUE(relieve_strain(pairs, tracks, scene.tracks, set, {}));
  EXPECT_LT(scene.worst_error({set.cameras}), 2);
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

}  // namespace
}  // namespace matchlift
