// Planted captures that are not a walk round one solid scene.
#include <gtest/gtest.h>

#include <opencv2/core.hpp>

#include "support/planted_capture.h"

namespace matchlift {
namespace {

const cv::Rect2d kBonnet(0, 700, 1000, 100);
const cv::Rect2d kWholeFrame({}, cv::Size2d(kPlantedSize));

int count_joining(const std::vector<Track>& tracks, int a, int b) {
  return static_cast<int>(std::ranges::count_if(tracks, [&](const Track& track) {
    return std::ranges::count(track, a, &Point::object) > 0 &&
           std::ranges::count(track, b, &Point::object) > 0;
  }));
}

TEST(Capture, OfAPlaneGetsItsCamerasAndItsFocalLength) {
  PlantedCapture scene(passing_cameras(6));
  scene.add_cloud(400, {}, {2, 1.5, 0});
  const Reconstruction found = scene.match().reconstruction;
  ASSERT_LT(scene.worst_error(found), 0.5);
  EXPECT_NEAR(found.cameras[0].lens.focal.x, 900, 15);
}

// Among the hundreds of pairs in each track, noise puts a few over the tolerance.
TEST(Capture, WithLongTracksAndNoWrongMatchKeepsThemWhole) {
  PlantedCapture scene(passing_cameras(30));
  scene.noise = 0.38;
  scene.add_cloud(150, {}, {1, 0.8, 1});
  std::vector<Map> maps = implied_maps(scene.tracks);
  std::erase_if(maps, [](const Map& map) { return map.object_b - map.object_a > 4; });
  const std::vector<Track> tracks = match_scene(scene.views, maps).tracks;
  EXPECT_EQ(tracks.size(), scene.tracks.size());
  EXPECT_GE(count_joining(tracks, 0, 29), 0.98 * count_joining(scene.tracks, 0, 29));
}

TEST(Capture, OfTwoViewsGetsCamerasThatAreDoubtfulOnlyIfTheirAxesMeet) {
  for (const double pitch : {0.0, 0.2}) {
    PlantedCapture scene({camera_at({-1, 0, -4}, {0, -0.245, 0}), camera_at({1, 0, -4}, {pitch, 0.245, 0})});
    scene.add_cloud(400);
    const Reconstruction found = scene.match().reconstruction;
    ASSERT_EQ(found.registered(), 2);
    EXPECT_EQ(found.cameras[0].doubtful, pitch == 0) << found.cameras[0].uncertainty;
    EXPECT_TRUE(pitch == 0 || scene.worst_error(found) < 0.5);
  }
}

TEST(Capture, ByACameraThatStandsStillAtFirstGetsEveryCamera) {
  std::vector<Camera> cameras = passing_cameras(5);
  cameras.insert(cameras.begin(), 7, cameras.front());
  PlantedCapture scene(cameras);
  scene.add_cloud(300);
  const JointResult found = scene.match();
  const std::vector<Camera>& poses = found.reconstruction.cameras;
  ASSERT_EQ(found.reconstruction.registered(), 12);
  EXPECT_EQ(found.still_points, 0);
  EXPECT_LT(cv::norm(poses[0].centre() - poses[7].centre()),
            0.002 * cv::norm(poses[0].centre() - poses[11].centre()));
  EXPECT_LT(scene.errors(found.reconstruction).back(), 0.2);
  EXPECT_FALSE(poses[0].doubtful);
}

TEST(Capture, ByACameraThatOnlyTurnsGetsRotationsAndNoBaseline) {
  constexpr int kViews = 14;
  std::vector<Camera> cameras;
  for (int k = 0; k < kViews; ++k) cameras.push_back(camera_at({}, {0, 2 * CV_PI * k / kViews, 0}));
  for (Camera& camera : cameras) camera.lens.distortion[0] = -0.05;
  PlantedCapture scene(cameras);
  scene.add_cloud(2000, {}, {5, 1, 5});
  const Reconstruction found = scene.match().reconstruction;
  ASSERT_EQ(found.registered(), kViews);
  EXPECT_TRUE(found.points.empty());
  EXPECT_NEAR(found.cameras[0].lens.focal.x, 900, 3);
  for (int k = 0; k < kViews; ++k) {
    EXPECT_FALSE(found.cameras[k].has_baseline || found.cameras[k].doubtful);
    EXPECT_EQ(found.cameras[k].centre(), cv::Vec3d());
    EXPECT_LT(cv::norm(found.cameras[k].rotation * found.cameras[0].rotation.t() - cameras[k].rotation),
              0.003)
        << k;
  }
}

TEST(Capture, OfTwoSizesIsACameraThatTurnsOnlyIfItShowsPerspective) {
  for (const cv::Vec3d& turn : {cv::Vec3d(0, 0, 0.7), cv::Vec3d(0.05, 0.35, 0.7)}) {
    PlantedCapture scene({camera_at({0, 0, -4}), camera_at({0, 0, -4}, turn)});
    scene.views[1].size = {1002, 802};
    scene.add_cloud(400);
    const JointResult found = scene.match();
    EXPECT_EQ(found.reconstruction.registered(), turn[1] == 0 ? 0 : 2);
    EXPECT_GE(found.tracks.size(), scene.tracks.size() * 98 / 100);
  }
}

TEST(Capture, WithAStampOrABackdropGetsTheCamerasOfWhatMovesAndKeepsAllTracks) {
  for (const cv::Rect2d& box : {kBonnet, kWholeFrame}) {
    PlantedCapture scene(passing_cameras(6));
    scene.add_cloud(200);
    scene.add_still(600, box);
    const JointResult found = scene.match();
    EXPECT_LT(scene.worst_error(found.reconstruction), 0.3);
    EXPECT_EQ(found.still_points, 6 * 600);
    EXPECT_EQ(found.tracks.size(), scene.tracks.size());
    EXPECT_LE(found.reconstruction.points.size(), 200);
  }
}

TEST(Capture, WithOneStampOnUnrelatedScenesKeepsThemApart) {
  for (const int points : {200, 0}) {
    PlantedCapture scene(passing_cameras(8));
    scene.add_cloud(points, {}, {2, 1.5, 1}, 0, 3);
    scene.add_cloud(points, {}, {2, 1.5, 1}, 4, 7);
    scene.add_still(300, kBonnet);
    for (View& view : scene.views) {  // which match nothing
      for (int k = 0; k < 2000; ++k)
        view.points.push_back({scene.random.uniform(0.0F, 999.0F), scene.random.uniform(0.0F, 699.0F)});
    }
    const JointResult found = scene.match();
    EXPECT_EQ(count_joining(found.tracks, 3, 4), 0);
    EXPECT_EQ(found.reconstruction.registered(), points > 0 ? 8 : 0);
  }
}

TEST(Capture, ByAStillCameraKeepsItsBackgroundAndItsSubject) {
  PlantedCapture scene(std::vector(6, camera_at({0, 0, -4})));
  scene.add_still(600, kWholeFrame);
  for (int k = 0; k < 100; ++k) {  // it walks, sways, and leaves
    const cv::Point2d start{scene.random.uniform(200.0, 400.0), scene.random.uniform(300.0, 600.0)};
    scene.add([&](int image) {
      return start + cv::Point2d(image < 5 ? 40 * image : 2000, 2 * std::sin(image + start.x / 50));
    });
  }
  const std::vector<Track> found = scene.match().tracks;
  EXPECT_EQ(count_joining(found, 0, 5), 600);
  EXPECT_GT(count_joining(found, 0, 4), 690);
}

// One thing is in two places, or was turned over between two halves of the images. Each half has its own
// surroundings.
TEST(Capture, OfOneThingInTwoPlacesIsSplitUnlessTheSurroundingsAgree) {
  for (const bool is_one_place : {false, true}) {
    std::vector<Camera> cameras = passing_cameras(5);
    std::ranges::copy(passing_cameras(5, 1), std::back_inserter(cameras));
    PlantedCapture scene(cameras);
    scene.add_cloud(500, {-1, 0, 0}, {0.6, 1, 0.3});
    for (const int first : {0, 5})
      scene.add_cloud(500, {1, 0, 0}, {0.8, 1.2, 0.1}, is_one_place ? 0 : first,
                      is_one_place ? 9 : first + 4);
    const JointResult found = scene.match();
    EXPECT_EQ(found.reconstruction.registered(), 10);
    EXPECT_EQ(count_joining(found.tracks, 2, 7) > 0, is_one_place);
    EXPECT_EQ(found.undecided.empty(), is_one_place);
  }
}

// It is calibrated on photographs, whose errors are never as independent as these, so here it states more.
TEST(Uncertainty, IsAboutTheTrueErrorAndGrowsWithTheNoise) {
  for (const double noise : {0.1, 0.4}) {
    double stated = 0;
    double found = 0;
    for (unsigned seed = 0; seed < 5; ++seed) {
      PlantedCapture scene(passing_cameras(5, seed), seed);
      scene.noise = noise;
      scene.add_cloud(80);
      const Reconstruction model = scene.match().reconstruction;
      ASSERT_EQ(model.registered(), 5);
      for (const Camera& camera : model.cameras) stated += camera.uncertainty;
      for (const double error : scene.errors(model)) found += error;
    }
    EXPECT_NEAR(std::log2(stated / found), 1, 1.2) << noise;
  }
}

TEST(Uncertainty, IsGreaterIfResidualsOfOneSizeHaveAPattern) {
  std::vector<double> stated;
  for (const bool has_pattern : {false, true}) {
    PlantedCapture scene(passing_cameras(5));
    scene.add_cloud(200);
    for (int image = 0; image < 5; ++image) {
      for (cv::Point2f& point : scene.views[image].points) {
        const cv::Point2f at = has_pattern ? point : point * 977;
        point += 0.7F * cv::Point2f(std::sin(at.y / 70 + 2.0F * static_cast<float>(image)),
                                    std::sin(at.x / 90 + 5.0F * static_cast<float>(image)));
      }
    }
    stated.push_back(scene.match().reconstruction.cameras.at(2).uncertainty);
  }
  EXPECT_GT(stated[1], 1.5 * stated[0]);
}

TEST(Capture, ByACameraThatTurnsAndZoomsOnceGetsNoBaseline) {
  std::vector<Camera> cameras;
  for (int k = 0; k < 5; ++k) cameras.push_back(camera_at({0, 0, -4}, {0.03 * (k % 2), 0.12 * (k - 2), 0}));
  cameras[3].lens.focal *= 1.5;
  PlantedCapture scene(cameras);
  scene.add_cloud(400, {}, {3, 1.5, 1});
  const Reconstruction found = scene.match().reconstruction;
  ASSERT_EQ(found.registered(), 5);
  EXPECT_FALSE(found.cameras[0].has_baseline);
  EXPECT_NEAR(found.cameras[3].lens.focal.x, 1350, 30);
}

TEST(Capture, InWhichNothingMovesGetsNoCameras) {
  PlantedCapture scene(passing_cameras(4));
  scene.add_still(200, {0, 0, 1000, 800});
  EXPECT_EQ(scene.match().reconstruction.registered(), 0);
}

TEST(Capture, ByAHandThatSwaysGetsEveryCamera) {
  for (unsigned seed = 0; seed < 3; ++seed) {
    cv::RNG random(seed + 1);
    std::vector<Camera> cameras;
    for (int k = 0; k < 8; ++k)
      cameras.push_back(
          camera_at(cv::Vec3d(0, 0, -5) + 0.03 * in_unit_cube(random), 0.01 * in_unit_cube(random)));
    PlantedCapture scene(cameras, seed);
    scene.noise = 0.05;
    scene.add_cloud(600, {}, {2, 1.5, 2});
    const Reconstruction found = scene.match().reconstruction;
    ASSERT_EQ(found.registered(), 8) << seed;
    EXPECT_TRUE(found.cameras.front().has_baseline) << seed;
    EXPECT_LT(scene.worst_error(found), 5) << seed;
  }
}

TEST(Capture, UnderCloudsThatDriftGetsTheCamerasOfTheGround) {
  PlantedCapture scene(passing_cameras(8));
  scene.noise = 0.1;
  scene.add_cloud(300, {0, 0.9, 0}, {2, 0.5, 1});
  for (int k = 0; k < 400; ++k) {
    const cv::Vec3d cloud = cv::Vec3d(0, -0.3, 1) + in_unit_cube(scene.random).mul({0.6, 0.12, 0});
    scene.add([&](int image) {
      const Camera& camera = scene.cameras[image];
      return camera.lens.project(camera.rotation * turned_by({0, 0.02 * image, 0}) * cloud);
    });
  }
  EXPECT_LT(scene.worst_error(scene.match().reconstruction), 0.5);
}

TEST(Capture, OfPanoramasBesideOrdinaryViewsGetsEveryCamera) {
  PlantedCapture scene(passing_cameras(7));
  for (const int k : {0, 2, 3, 6}) {
    scene.views[k].size = {2000, 1000};
    Camera& camera = scene.cameras[k];
    const cv::Matx33d turn = turned_by({0, 1.0 * k, 0});  // the scene is on the seam of the third
    camera = {sphere_lens(scene.views[k].size), turn * camera.rotation, turn * camera.translation, 0};
    scene.views[k].lens = camera.lens;
  }
  scene.add_cloud(300);
  scene.add_cloud(200, {0, 0, -8});
  const JointResult found = scene.match();
  EXPECT_LT(scene.worst_error(found.reconstruction), 0.3);
  EXPECT_EQ(found.reconstruction.cameras[3].lens, scene.cameras[3].lens);
  EXPECT_GT(found.reconstruction.points.size(), 490);
}

// Looking straight down on level ground, a lens's distortion and a dome look the same. The fixes say nothing
// of the principal point, whose share of the uncertainty stays. One survey's is a rough estimate, so five are
// summed.
TEST(Uncertainty, OfASurveyFallsWithItsGpsFixes) {
  const auto worst = [](const Reconstruction& found) {
    return std::ranges::max(found.cameras, {}, &Camera::uncertainty).uncertainty;
  };
  cv::Vec2d stated;  // with the fixes, and without
  cv::Vec2d errors;
  for (unsigned seed = 0; seed < 5; ++seed) {
    cv::RNG random(seed + 1);
    std::vector<Camera> cameras;
    Knowledge known;
    for (int k = 0; k < 18; ++k) {
      const int strip = k / 6;
      const cv::Vec3d centre(20.0 * strip, 15.0 * (k % 6), 50);
      cameras.push_back(camera_at(centre, {CV_PI, 0, 0}));
      const cv::Vec3d at = centre + 0.1 * in_unit_cube(random);
      known.fixes.emplace_back(GpsFix{at[1] / 110'574, at[0] / 111'320, at[2]});
    }
    PlantedCapture scene(cameras, seed);
    scene.noise = 0.5;
    scene.add_cloud(1000, {20, 38, 0}, {45, 60, 4});
    const Reconstruction held = scene.match(known).reconstruction;
    const Reconstruction unaided = scene.match().reconstruction;
    EXPECT_LT(scene.worst_error(held), std::min<double>(1, worst(held))) << seed;
    stated += cv::Vec2d(worst(held), worst(unaided));
    errors += cv::Vec2d(scene.worst_error(held), scene.worst_error(unaided));
  }
  EXPECT_LT(errors[0], 0.5 * errors[1]);
  EXPECT_LT(stated[0], 0.8 * stated[1]);
}

}  // namespace
}  // namespace matchlift
