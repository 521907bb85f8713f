// Each way in which a lens can be unusual is found from the matches alone.
#include <gtest/gtest.h>

#include <set>

#include <opencv2/core.hpp>

#include "sfm/affine.h"
#include "sfm/mapper.h"
#include "support/planted_capture.h"

namespace matchlift {
namespace {

constexpr int kImages = 8;

// `change` gets each camera and its view before anything is seen.
std::vector<Camera> found_after(const std::function<void(int, Lens&, View&)>& change, double most_error) {
  PlantedCapture scene(passing_cameras(kImages));
  for (int k = 0; k < kImages; ++k) change(k, scene.cameras[k].lens, scene.views[k]);
  scene.add_cloud(500);
  const Reconstruction found = scene.match().reconstruction;
  EXPECT_LT(scene.worst_error(found), most_error);
  for (const Camera& camera : found.cameras) EXPECT_FALSE(camera.doubtful);
  return found.cameras.empty() ? std::vector<Camera>(kImages) : found.cameras;
}

TEST(ALens, ThatIsUsualGetsNoMoreFreedom) {
  const std::vector<Camera> found = found_after([](int, Lens&, View&) {}, 0.2);
  for (const Camera& camera : found) EXPECT_EQ(camera.lens, found.front().lens);
  EXPECT_FALSE(found.front().lens.shutter.rolls());
  EXPECT_NEAR(found.front().lens.focal.x, 900, 5);
}

TEST(ALens, IsCalledAFisheyeOnlyIfNoPerspectiveOneHoldsIt) {
  for (const Lens& planted : {Lens{LensModel::kPerspective, {900, 900}, {499.5, 399.5}, {-0.05}},
                              Lens{LensModel::kPerspective, {800, 800}, {499.5, 399.5}, {-0.2, 0.04}},
                              Lens{LensModel::kFisheye, {420, 420}, {499.5, 399.5}, {}}}) {
    const Lens found = found_after([&](int, Lens& lens, View&) { lens = planted; }, 0.3).front().lens;
    EXPECT_EQ(found.model, planted.model) << planted.focal.x;
    EXPECT_NEAR(found.focal.x / planted.focal.x, 1, 0.01) << planted.focal.x;
  }
}

TEST(ALens, ThatZoomsGetsAFocalLengthForEachImage) {
  const auto focal = [](int k) { return 700.0 + 130 * (k * 3 % kImages); };
  const std::vector<Camera> found = found_after(
      [&](int k, Lens& lens, View&) {
        lens.focal = {focal(k), focal(k)};
      },
      0.4);
  for (int k = 0; k < kImages; ++k) EXPECT_NEAR(found[k].lens.focal.x / focal(k), 1, 0.02) << k;
}

TEST(ALens, WhosePixelsAreNotSquareGetsTwoFocalLengths) {
  const Lens found = found_after([](int, Lens& lens, View&) { lens.focal.x = 675; }, 0.3).front().lens;
  EXPECT_NEAR(found.focal.x / found.focal.y, 0.75, 0.005);
}

TEST(ALens, ThatIsShiftedGetsItsPrincipalPoint) {
  const Lens found = found_after([](int, Lens& lens, View&) { lens.centre = {620, 300}; }, 0.4).front().lens;
  EXPECT_LT(cv::norm(found.centre - cv::Point2d(620, 300)), 10);
}

TEST(ALens, WhoseImagesAreCroppedKeepsOneFocalLengthAndGetsAPrincipalPointForEach) {
  const auto centre = [](int k) {
    return cv::Point2d(cv::Point(430 + 60 * (k % 3 - 1), 340 + 50 * (k / 3 - 1)));
  };
  const std::vector<Camera> found = found_after(
      [&](int k, Lens& lens, View& view) {
        lens.centre = centre(k);
        view.size = {820 + 11 * k, 720 - 9 * k};
      },
      0.6);
  for (int k = 0; k < kImages; ++k) {
    EXPECT_LT(cv::norm(found[k].lens.centre - centre(k)), 15) << k;
    EXPECT_EQ(found[k].lens.focal, found[0].lens.focal);
  }
}

TEST(ALens, WithARollingShutterGetsEachImagesTurnAlongRowsOrColumns) {
  const auto turn = [](int k) {
    return cv::Vec3d(std::sin(2 * k), std::cos(3 * k), 0.3 * std::sin(5 * k)) * 3e-5;
  };
  for (const bool reads_columns : {false, true}) {
    const std::vector<Camera> found = found_after(
        [&](int k, Lens& lens, View&) {
          lens.shutter = {turn(k), reads_columns};
        },
        0.5);
    for (int k = 0; k < kImages; ++k) {
      EXPECT_EQ(found[k].lens.shutter.reads_columns, reads_columns);
      EXPECT_LT(cv::norm(found[k].lens.shutter.turn - turn(k)), 6e-6) << k;
    }
  }
}

TEST(ALens, WithTwoFlawsGetsBothFreedomsAndNoOther) {
  const std::vector<Camera> found = found_after(
      [](int, Lens& lens, View&) {
        lens = {LensModel::kPerspective, {700, 900}, {600, 320}};
      },
      0.4);
  for (const Camera& camera : found) EXPECT_EQ(camera.lens, found.front().lens);
  EXPECT_FALSE(found.front().lens.shutter.rolls());
  EXPECT_NEAR(found.front().lens.focal.x / found.front().lens.focal.y, 7.0 / 9, 0.005);
  EXPECT_LT(cv::norm(found.front().lens.centre - cv::Point2d(600, 320)), 10);
}

// Cameras that only slide cannot show the aspect of their pixels.
TEST(ALens, PaysOnlyForAFreedomThatTheImagesObserve) {
  const auto cost_of_aspect = [](const std::vector<Camera>& cameras) {
    PlantedCapture scene(cameras);
    scene.add_cloud(300);
    CameraSet set{.views = scene.views, .cameras = cameras, .lens_of = std::vector<int>(kImages)};
    const Execution execution;
    const double plain = Mapper(scene.tracks, 0, set, execution).complexity().occam;
    set.freedom.aspect = true;
    return Mapper(scene.tracks, 0, set, execution).complexity().occam - plain;
  };
  std::vector<Camera> sliding;
  for (int k = 0; k < kImages; ++k) sliding.push_back(camera_at({0.3 * k - 1, 0, -4}));
  EXPECT_NEAR(cost_of_aspect(sliding), 0, 0.3);
  EXPECT_GT(cost_of_aspect(passing_cameras(kImages)), 2);
}

TEST(ALens, ThatIsGivenWronglyIsOverruled) {
  for (const double given : {300, 700, 1200, 4000}) {
    const auto give = [&](int, Lens&, View& view) { view.lens = plain_lens(view.size, given); };
    EXPECT_NEAR(found_after(give, 0.2).front().lens.focal.x, 900, 5) << given;
  }
}

TEST(ALens, ThatIsVeryLongStartsFromAFactorisation) {
  std::vector<Camera> cameras;
  for (int k = 0; k < 4; ++k)
    cameras.push_back(
        {plain_lens(kPlantedSize, 1e5), turned_by({0.1 * (k % 2), 0.3 * k, 0}), {0, 0, 400}, 0});
  PlantedCapture scene(cameras);
  scene.add_cloud(200, {}, {1, 1, 1});
  CameraSet set{.views = scene.views, .cameras = std::vector<Camera>(4), .lens_of = std::vector<int>(4)};
  ASSERT_TRUE(factorise_affine(scene.tracks, {0, 1}, 0, false, set));
  for (int k = 1; k < 4; ++k) {  // the angle of a turn is the same in the mirror image
    const auto trace = [&](const std::vector<Camera>& all) {
      return cv::trace(all[k].rotation * all[0].rotation.t());
    };
    EXPECT_NEAR(trace(set.cameras), trace(cameras), 0.02) << k;
  }
  PlantedCapture near(passing_cameras(4));
  near.add_cloud(200);
  set.views = near.views;
  EXPECT_FALSE(factorise_affine(near.tracks, {0, 1}, 0, false, set));
}

TEST(ALens, IsSharedOrNotAndNamedAsTheUserSays) {
  const auto focals_under = [](double zoom, LensOptions lens) {
    PlantedCapture scene(passing_cameras(6));
    for (int k = 0; k < 6; k += 2) scene.cameras[k].lens.focal *= zoom;
    scene.add_cloud(300);
    std::set<double> focals;
    for (const Camera& camera : scene.match({}, {.lens = lens}).reconstruction.cameras) {
      if (camera.group != 0) continue;
      focals.insert(camera.lens.focal.x);
      EXPECT_EQ(camera.lens.model == LensModel::kFisheye, lens.model == LensChoice::kFisheye);
    }
    return focals.size();
  };
  EXPECT_EQ(focals_under(1, {.model = LensChoice::kFisheye}), 1);
  EXPECT_EQ(focals_under(1, {.sharing = LensSharing::kEach}), 6);
  EXPECT_GT(focals_under(1.2, {}), 1);
  EXPECT_LE(focals_under(1.2, {.sharing = LensSharing::kOne}), 1);
}

}  // namespace
}  // namespace matchlift
