// Whatever the lens and the path, a camera is right or it is doubtful.
#include <gtest/gtest.h>

#include <opencv2/core.hpp>

#include "sfm/uncertainty.h"
#include "support/planted_capture.h"

namespace matchlift {
namespace {

constexpr double kWrong = 5;  // degrees

// On an arc about the origin, which they look at through a lens that fills the frame with a cube of side 2.
std::vector<Camera> circling(int count, double distance, double arc, cv::RNG& random) {
  std::vector<Camera> cameras;
  for (int k = 0; k < count; ++k) {
    const cv::Matx33d rotation =
        turned_by(0.15 * in_unit_cube(random)) * turned_by({0, arc * k / (count - 1), 0});
    cameras.push_back({plain_lens(kPlantedSize, 220 * distance), rotation,
                       cv::Vec3d(0, 0, distance) + 0.2 * in_unit_cube(random), 0});
  }
  return cameras;
}

void expect_right_or_doubtful(const PlantedCapture& scene, const Reconstruction& found) {
  const std::vector<double> errors = scene.errors(found);
  for (size_t k = 0; k < found.cameras.size(); ++k)
    EXPECT_FALSE(errors[k] > kWrong && found.cameras[k].group == 0 && !found.cameras[k].doubtful)
        << "camera " << k << " is off by " << errors[k];
}

TEST(Doubt, OrTheCamerasComeBackForDrawnLensesAndPaths) {
  constexpr int kDraws = 16;
  int right = 0;
  for (int draw = 0; draw < kDraws; ++draw) {
    SCOPED_TRACE(draw);
    cv::RNG random(draw + 1);
    const int count = random.uniform(5, 9);
    PlantedCapture scene(draw % 2 == 0
                             ? passing_cameras(count, draw)
                             : circling(count, random.uniform(3.0, 12.0), random.uniform(0.4, 2.0), random),
                         draw);
    const double width = random.uniform(0.7, 1.3);
    const double barrel = random.uniform(-0.2, 0.05);
    const double zoom = draw % 4 < 3 ? 0 : 0.3;
    for (Camera& camera : scene.cameras) {
      camera.lens.focal *= width * (1 + zoom * random.uniform(-1.0, 1.0));
      camera.lens.distortion = {barrel, barrel * barrel};
    }
    scene.add_cloud(300, {}, {1.5, 1.2, 1});
    const Reconstruction found = scene.match().reconstruction;
    expect_right_or_doubtful(scene, found);
    right += static_cast<int>(scene.worst_error(found) < 1 &&
                              std::ranges::none_of(found.cameras, &Camera::doubtful));
  }
  EXPECT_GE(right, kDraws - 1);
}

// Perspective is then so weak that the object turned inside out fits nearly as well.
TEST(Doubt, OrTheCamerasComeBackFromFarAway) {
  for (const double distance : {30, 100}) {
    for (int draw = 0; draw < 2; ++draw) {
      SCOPED_TRACE(::testing::Message() << distance << " away, draw " << draw);
      cv::RNG random(draw + 1);
      PlantedCapture scene(circling(8, distance, 1.5, random), draw);
      scene.add_cloud(300, {}, {1, 1, 1});
      const Reconstruction found = scene.match().reconstruction;
      EXPECT_EQ(found.registered(), 8);
      expect_right_or_doubtful(scene, found);
    }
  }
}

TEST(Doubt, FallsOnALongLensThatMayHaveZoomed) {
  for (const double change : {0.0, 0.4}) {
    cv::RNG random(1);
    std::vector<Camera> cameras = circling(8, 25, 1.5, random);
    for (Camera& camera : cameras) camera.translation *= 1 + change * random.uniform(0.0, 1.0);
    PlantedCapture scene(cameras);
    scene.add_cloud(300, {}, {1, 1, 1});
    EXPECT_EQ(scene.match().reconstruction.cameras.at(3).doubtful, change > 0);
    EXPECT_FALSE(
        scene.match({}, {.lens = {.sharing = LensSharing::kOne}}).reconstruction.cameras.at(3).doubtful);
  }
}

TEST(Doubt, FallsOnABlockWhoseScaleNoTrackFixes) {
  for (const int spanning : {0, 100}) {
    cv::RNG random(1);
    PlantedCapture scene(circling(10, 4, 2.5, random));
    scene.add_cloud(400, {}, {1, 1, 1}, 0, 6);
    scene.add_cloud(400, {}, {1, 1, 1}, 6, 9);
    scene.add_cloud(spanning);
    Scene fitted(scene.views, {}, {});
    fitted.set.cameras = scene.cameras;
    fitted.set.lens_of.resize(10);
    fitted.update({10, scene.tracks, Execution()}, {});
    const Reconstruction found = assess(fitted, {});
    EXPECT_FALSE(found.cameras[0].doubtful);
    EXPECT_EQ(found.cameras[8].doubtful, spanning == 0) << found.cameras[8].uncertainty;
  }
}

TEST(Doubt, FallsOnCamerasThatAreSureOnlyBesideDoubtfulOnes) {
  for (const double apart : {0.02, 0.8}) {
    cv::RNG random(1);
    std::vector<Camera> cameras;
    for (int k = 0; k < 6; ++k)
      cameras.push_back(camera_at(cv::Vec3d(-1, 0, -4) + 0.03 * in_unit_cube(random), {0, -0.2, 0}));
    for (const double side : {-0.5, 0.5}) cameras.push_back(camera_at({1, side * apart, -4}, {0, 0.2, 0}));
    PlantedCapture scene(cameras);
    scene.noise = 0.25;
    scene.add_cloud(60, {}, {1, 1, 1});
    Scene fitted(scene.views, {}, {});
    fitted.set.cameras = scene.cameras;
    fitted.set.lens_of.resize(8);
    fitted.update({8, scene.tracks, Execution()}, {});
    const Reconstruction found = assess(fitted, {});
    EXPECT_TRUE(found.cameras[0].doubtful) << found.cameras[0].uncertainty;
    EXPECT_LT(found.cameras[7].uncertainty, kDoubtfulDegrees);
    EXPECT_EQ(found.cameras[7].doubtful, apart < 0.1);
  }
}

// Each half of the images has surroundings of its own, as two copies of a thing have, or a passing crowd.
TEST(Doubt, OfOnePlaceTakesSurroundingsThatThreeViewsConfirm) {
  for (const bool is_confirmed : {false, true}) {
    PlantedCapture scene(passing_cameras(8));
    scene.add_cloud(300, {}, {0.3, 0.8, 0.5});
    for (const int first : {0, 4}) {
      for (const double side : {-1.2, 1.2}) {
        if (is_confirmed) scene.add_cloud(600, {side, 0, 0}, {0.5, 1.2, 0.3}, first, first + 3);
        for (int a = first; a < first + 3 && !is_confirmed; ++a)
          scene.add_cloud(600, {side, 0, 0}, {0.5, 1.2, 0.3}, a, a + 1);
      }
    }
    const std::vector<Camera> found = scene.match().reconstruction.cameras;
    EXPECT_EQ(found.at(0).group != found.at(7).group || found.at(0).doubtful || found.at(7).doubtful,
              is_confirmed);
  }
}

TEST(Doubt, FallsOnABlockThatHangsOnOneSmallPair) {
  struct Case {
    size_t joining;
    bool zooms;
    bool is_weak;
  };
  for (const auto& [joining, zooms, is_weak] :
       {Case{24, false, true}, {50, false, false}, {50, true, true}, {200, true, false}}) {
    std::vector<Camera> cameras = passing_cameras(9);
    for (int k = 0; k < 9 && zooms; ++k) cameras[k].lens.focal *= 0.8 + 0.1 * (4 * k % 9);
    PlantedCapture scene(cameras);
    scene.add_cloud(300, {}, {1, 0.8, 1});
    std::vector<Map> maps = implied_maps(scene.tracks);
    std::erase_if(maps, [](const Map& map) {
      return map.object_a < 6 && map.object_b >= 6 && !(map.object_a == 5 && map.object_b == 6);
    });
    for (Map& map : maps) {
      if (map.object_a == 5 && map.object_b == 6) map.matches.resize(joining);
    }
    const Reconstruction found = match_scene(scene.views, maps).reconstruction;
    ASSERT_EQ(found.registered(), 9);
    for (int k = 0; k < 9; ++k) {
      EXPECT_EQ(found.cameras[k].group, 0) << joining << " matches, camera " << k;
      EXPECT_EQ(found.cameras[k].doubtful, is_weak && k >= 6) << joining << " matches, camera " << k;
    }
  }
}

}  // namespace
}  // namespace matchlift
