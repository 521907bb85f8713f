// Equirectangular panoramas of a room, and photographs that were saved mirrored.
#include <opencv2/imgproc.hpp>

#include "bench/dense_cloud.h"
#include "io/given_model.h"
#include "io/result_images.h"
#include "io/sqlite.h"
#include "matchlift/features/encode.h"
#include "matchlift/pipeline.h"
#include "matchlift/pipeline/dense_transfer.h"
#include "matchlift/pipeline/export.h"
#include "stages/spheres.h"
#include "support/photographs.h"
#include "support/planted_capture.h"

namespace matchlift {
namespace {

using testing::HasSubstr;

const cv::Size kPanoramaSize(640, 320);

// Where a ray from inside leaves the cube of side 2.
cv::Vec3d on_wall(const Camera& camera, cv::Point2d pixel) {
  const cv::Vec3d ray = camera.direction(pixel);
  double reach = HUGE_VAL;
  for (int axis = 0; axis < 3; ++axis)
    reach = std::min(reach, (std::copysign(1.0, ray[axis]) - camera.centre()[axis]) / ray[axis]);
  return camera.centre() + reach * ray;
}

cv::Mat1b room_through(const Camera& camera, cv::Size size) {
  cv::Mat1f paper(130, 130);
  cv::RNG(1).fill(paper, cv::RNG::UNIFORM, 0, 255);
  cv::Mat2f positions(size);
  positions.forEach([&](cv::Vec2f& position, const int* at) {
    const cv::Vec3d p = on_wall(camera, cv::Point2d(at[1], at[0]));
    position = cv::Vec2d(65 + 18 * p[0] + 12 * p[1] + 14 * p[2], 65 + 6 * p[0] - 20 * p[1] + 17 * p[2]);
  });
  cv::Mat pixels;
  cv::remap(paper, pixels, positions, cv::noArray(), cv::INTER_CUBIC);
  pixels.convertTo(pixels, CV_8U);
  return pixels;
}

class Panoramas : public testing::Test {
 protected:
  Panoramas() {
    for (int k = 0; k < 4; ++k) {
      Camera camera = camera_at({0.15 * k - 0.2, 0.03 * k, 0.1 * (k % 2)}, {0, 1.1 * k, 0});
      camera.lens = sphere_lens(kPanoramaSize);
      space_.write(fmt::format("photos/{}.png", k), encode_png(room_through(camera, kPanoramaSize)));
      truth_.cameras.push_back(camera);
    }
  }

  Workspace space_;
  PlantedCapture truth_{{}};
};

TEST_F(Panoramas, HaveDenseMapsAcrossTheSeamAndACloudOfTheWholeRoom) {
  const Result result = run(space_ / "photos", {}, {});
  const DenseField field = DenseTransfer(result).field(0, 3);
  double right = 0;
  double all = 0;
  for (cv::Point at(0, 60); at.y < 260; at.y += 5) {
    for (at.x = 0; at.x < kPanoramaSize.width; at.x += 3, ++all) {
      const Correspondence found = field.at(at);
      const cv::Point2f truth = truth_.cameras[3].project(on_wall(truth_.cameras[0], at)).value();
      right += is_known(found.reason) && cv::norm(found.position - truth) < 1.5 ? 1 : 0;
    }
  }
  EXPECT_GT(right / all, 0.9);

  export_dense(result, space_ / "dense");
  const std::vector<CloudPoint> cloud = read_cloud(space_ / "dense/fused.ply");
  const Camera& camera = result.reconstruction.cameras[0];
  const double scale = cv::norm(truth_.cameras[3].centre() - truth_.cameras[0].centre()) /
                       cv::norm(result.reconstruction.cameras[3].centre() - camera.centre());
  std::array<size_t, 6> on_walls = {};
  for (const CloudPoint& point : cloud) {
    const cv::Vec3d seen = camera.rotation * cv::Vec3d(cv::Vec3f(point.position.data())) + camera.translation;
    const cv::Vec3d in_room = truth_.cameras[0].centre() + truth_.cameras[0].rotation.t() * seen * scale;
    for (int wall = 0; wall < 6; ++wall)
      on_walls[wall] += std::abs(in_room[wall / 2] - (wall % 2 == 0 ? 1 : -1)) < 0.03 ? 1 : 0;
  }
  EXPECT_THAT(on_walls, testing::Each(testing::Gt(cloud.size() / 20)));
  EXPECT_EQ(std::ranges::count(space_.read("dense/stereo/fusion.cfg"), '\n'), 24);
}

TEST_F(Panoramas, AreDetectedGetTheirCamerasAndGoThroughEveryExport) {
  ASSERT_THAT(command({"run", space_ / "photos", "-o", space_ / "result"}), Succeeds());
  const Result result = load(space_ / "result");
  EXPECT_LT(truth_.worst_error(result.reconstruction), 0.5);
  EXPECT_TRUE(result.reconstruction.cameras[0].lens.is_sphere());
  EXPECT_TRUE(result.input.views[0].is_sphere());

  ASSERT_THAT(command({"export", space_ / "result", "--colmap-model", space_ / "model"}), Succeeds());
  EXPECT_THAT(space_.read("model/cameras.txt"), HasSubstr("EQUIRECTANGULAR 640 320 640 320"));
  const Outcome given =
      command({"run", space_ / "photos", "-o", space_ / "again", "--cameras", space_ / "model"});
  EXPECT_THAT(given.errors, testing::Not(HasSubstr("warning")));
  EXPECT_EQ(load(space_ / "again").reconstruction.registered(), 4);

  ASSERT_THAT(command({"export", space_ / "result", "--colmap", space_ / "tracks.db"}), Succeeds());
  const Database database = Database::in_memory("tracks.db", space_.read("tracks.db"));
  auto pairs = database.query("SELECT count(*) FROM two_view_geometries");
  ASSERT_TRUE(pairs.next());
  EXPECT_EQ(pairs.integer(0), 6);

  ASSERT_THAT(command({"export", space_ / "result", "--nerfstudio", space_ / "scene"}), Succeeds());
  const nlohmann::json scene = read_json(space_ / "scene/transforms.json");
  EXPECT_EQ(scene["camera_model"], "EQUIRECTANGULAR");
  EXPECT_EQ(scene["frames"][0]["fl_x"], 320);

  // Each face shows what a pinhole with its pose would see.
  ASSERT_THAT(command({"export", space_ / "result", "--splat", space_ / "splat"}), Succeeds());
  const GivenModel faces = read_given_model(space_ / "splat", "", {});
  ASSERT_EQ(faces.shots.size(), 24);
  for (const auto& [name, lens, size, pose] : faces.shots) {
    const int image = name.front() - '0';
    const cv::Matx33d turn = pose.rotation * result.reconstruction.cameras[image].rotation.t();
    const Camera& sphere = truth_.cameras[image];
    const Camera face{plain_lens(size, size.width / 2.0), turn * sphere.rotation, turn * sphere.translation};
    const cv::Mat pixels = read_picture(space_ / "splat/images" / name, Colour::kGrey, 9999).pixels;
    EXPECT_LT(cv::norm(pixels, room_through(face, size), cv::NORM_L1) / size.area(), 6) << name;
  }
}

TEST_F(Panoramas, CarryPixelsAcrossTheSeam) {
  ASSERT_THAT(command({"run", space_ / "photos", "-o", space_ / "result"}), Succeeds());
  ASSERT_THAT(
      command({"transfer", space_ / "result", "--from", "0.png", "--to", "1.png", "-o", space_ / "maps"}),
      Succeeds());
  const std::string bytes = space_.read("maps/0-to-1.flo");
  cv::Mat2f flow(kPanoramaSize);
  ASSERT_EQ(bytes.size(), 12 + flow.total() * flow.elemSize());
  std::memcpy(flow.data, bytes.data() + 12, bytes.size() - 12);
  int right = 0;
  int wrong = 0;
  for (int y = 60; y < 260; y += 4) {
    for (int x = 0; x < kPanoramaSize.width; x += 4) {
      if (std::abs(flow(y, x)[0]) > 1e8) continue;  // unknown
      const cv::Point2d there =
          truth_.cameras[1].project(on_wall(truth_.cameras[0], cv::Point2d(x, y))).value_or(cv::Point2d());
      const cv::Point2d miss = cv::Point2d(x, y) + cv::Point2d(cv::Vec2d(flow(y, x))) - there;
      ++(std::hypot(std::remainder(miss.x, kPanoramaSize.width), miss.y) < 2 ? right : wrong);
    }
  }
  EXPECT_GT(right, 0.8 * 50 * 160);
  EXPECT_LT(wrong, 0.02 * right);
}

TEST(APhotograph, TwiceAsWideAsHighIsNoPanoramaUnlessTheUserSaysSo) {
  const Workspace space;
  const Path photos = write_photographs(space, {3, {400, 200}, 20});
  EXPECT_FALSE(match_images(photos, {}).input.views[0].is_sphere());
  Settings settings;
  apply_assignment("lens.model=equirectangular", settings);
  EXPECT_TRUE(match_images(photos, settings).input.views[0].is_sphere());
}

TEST(APhotograph, OnAPlainBackdropIsNoPanorama) {
  cv::Mat1b pixels(kPanoramaSize);
  pixels.forEach([](uint8_t& pixel, const int* at) {
    pixel = cv::saturate_cast<uint8_t>(220 - 0.001 * std::pow(std::hypot(at[1] - 319.5, at[0] - 159.5), 2));
  });
  cv::RNG(1).fill(pixels({220, 60, 200, 200}), cv::RNG::UNIFORM, 0, 100);
  std::array views = {View{.size = kPanoramaSize, .picture = {pixels}}};
  mark_spheres(LensChoice::kAuto, views, {});
  EXPECT_FALSE(views[0].is_sphere());
}

TEST(APhotograph, ThatIsMirroredIsNamedAndGetsNoCamera) {
  const Workspace space;
  const Path photos = write_photographs(space, {6, {320, 240}, 30});
  cv::Mat pixels = read_picture(photos / "view002.jpg", Colour::kBgr, 9999).pixels;
  cv::flip(pixels, pixels, 1);
  space.write(photos / "view002.jpg", encode_jpeg(pixels, 95));
  EXPECT_THAT(command({"run", photos, "-o", space / "result"}).errors,
              HasSubstr("mirrored in view002.jpg; such"));
  const Reconstruction found = load(space / "result").reconstruction;
  EXPECT_EQ(found.registered(), 5);
  EXPECT_EQ(found.cameras[2].group, -1);
}

}  // namespace
}  // namespace matchlift
