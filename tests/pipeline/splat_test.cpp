#include <opencv2/imgcodecs.hpp>
#include <opencv2/imgproc.hpp>

#include "io/given_model.h"
#include "io/result_images.h"
#include "matchlift/features/encode.h"
#include "matchlift/pipeline.h"
#include "matchlift/pipeline/export.h"
#include "support/photographs.h"
#include "support/planted_capture.h"

namespace matchlift {
namespace {

namespace fs = std::filesystem;
using testing::HasSubstr;

// What lies in a direction. It is smooth, and a pixel's shift changes it by up to 8.
double shade(const cv::Vec3d& direction) {
  return 128 + 50 * (std::sin(25 * direction[0]) + std::sin(25 * direction[1]));
}

cv::Mat1b shades_through(const Lens& lens, cv::Size size) {
  cv::Mat1b pixels(size);
  pixels.forEach([&](uint8_t& pixel, const int* at) {
    pixel = cv::saturate_cast<uint8_t>(shade(lens.direction(cv::Point2d(at[1], at[0]))));
  });
  return pixels;
}

// A result that has an image for each lens, and no tracks.
class SplatOfLenses : public testing::Test {
 protected:
  void add(const std::string& name, const Lens& lens) {
    space_.write("photos/" + name, encode_png(shades_through(lens, size_)));
    result_.input.images.push_back({name});
    result_.input.views.push_back({.size = size_});
    result_.reconstruction.cameras.push_back({.lens = lens, .group = 0});
  }
  GivenModel exported() {
    export_splat(result_, space_ / "splat",
                 {.on_warning = [&](const std::string& text) { warnings_ += text; }});
    return read_given_model(space_ / "splat", "", {});
  }
  nlohmann::json frames() const {
    export_nerfstudio(result_, space_ / "scene");
    return read_json(space_ / "scene/transforms.json")["frames"];
  }
  cv::Mat picture(const std::string& name) const {
    return read_picture(space_ / "splat" / name, Colour::kGrey, 9999).pixels;
  }

  Workspace space_;
  cv::Size size_{240, 180};
  Lens plain_ = plain_lens(size_, 200);
  Result result_{.image_folder = space_ / "photos"};
  std::string warnings_;
};

TEST_F(SplatOfLenses, ShowsWhatEachPinholeCameraWouldSeeUpToItsBorder) {
  add("a plain.png", plain_);
  add("barrel.png", {LensModel::kPerspective, {200, 210}, {110, 95}, {-0.25, 0.05, 0.002, -0.003}});
  add("fisheye.png", {LensModel::kFisheye, {80, 80}, plain_.centre, {0.02, -0.01, 0, 0}});
  add("pincushion.png", {LensModel::kPerspective, plain_.focal, plain_.centre, {0.2, 0, 0, 0}});
  add("shutter.png", {LensModel::kPerspective, plain_.focal, plain_.centre, {}, {{1e-4, 3e-4, 0}}});
  const GivenModel model = exported();
  ASSERT_EQ(model.shots.size(), 5);
  EXPECT_EQ(model.shots[0].size, size_);
  for (const auto& [name, lens, size, pose] : model.shots) {
    const cv::Mat pixels = picture("images/" + name);
    ASSERT_EQ(pixels.size(), size) << name;
    EXPECT_GT(size.area(), 0.75 * size_.area()) << name;
    EXPECT_EQ(lens.name(), "PINHOLE");
    const Lens pinhole = lens_from_colmap(lens, size).value_or(ConvertedLens()).lens;
    EXPECT_EQ(pinhole.centre, plain_lens(size, 1).centre);
    EXPECT_LE(cv::norm(pixels, shades_through(pinhole, size), cv::NORM_INF), 4) << name;
  }
  EXPECT_FALSE(fs::exists(space_ / "splat/masks"));
}

TEST_F(SplatOfLenses, HasFlatPlainNamesThatDiffer) {
  for (const char* name : {"a.b/é.png", "a/1.png", "A_1.png"}) add(name, plain_);
  std::vector<std::string> names;
  for (const GivenModel::Shot& shot : exported().shots) names.push_back(shot.name);
  EXPECT_THAT(names, testing::ElementsAre("a_b___.png", "a_1.png", "A_1_2.png"));
}

TEST_F(SplatOfLenses, GivesEveryImageAMaskIfOneHasAny) {
  add("a.png", plain_);
  add("b.png", plain_);
  cv::Mat1b mask(size_ / 2, 255);
  mask.colRange(0, 30) = 0;
  result_.masks = space_.write("masks/a.png", encode_png(mask)).parent_path();
  exported();
  EXPECT_EQ(cv::boundingRect(picture("masks/a.png")), cv::Rect(60, 0, 180, 180));
  EXPECT_EQ(cv::countNonZero(picture("masks/b.png")), size_.area());
  std::vector<cv::Mat> planes;
  cv::split(cv::imread(space_ / "splat/images/a.png", cv::IMREAD_UNCHANGED), planes);
  ASSERT_EQ(planes.size(), 4);
  EXPECT_EQ(cv::norm(planes[3], picture("masks/a.png")), 0) << "gaussian-splatting reads only alpha";
  EXPECT_EQ(cv::norm(planes[0], picture("images/b.png")), 0) << "the mask does not paint the image";
}

TEST_F(SplatOfLenses, IsBlackWhereAnImageIsTransparent) {
  add("a.png", plain_);
  cv::Mat4b cut_out(size_, {200, 200, 200, 255});
  cut_out.colRange(0, 100) = cv::Vec4b(255, 255, 255, 0);
  space_.write("photos/a.png", encode_png(cut_out));
  exported();
  EXPECT_EQ(cv::norm(cv::imread(space_ / "splat/images/a.png", cv::IMREAD_UNCHANGED).colRange(0, 100)), 0);
}

TEST_F(SplatOfLenses, RefusesAFolderWithWhatATrainerLeft) {
  add("a.png", plain_);
  exported();
  for (const std::string name :
       {"images_2/a.png", "images_4_png/a.png", "masks_2/a.png", "out/export_30000.ply"}) {
    const Path top = *Path(name).begin();
    space_.write("splat/" + name, "old");
    EXPECT_THAT([&] { exported(); }, testing::ThrowsMessage<InputError>(HasSubstr("splat" / top)));
    EXPECT_EQ(space_.read("splat/" + name), "old");
    fs::remove_all(space_ / "splat" / top);
  }
  space_.write("scene/images_2/a.png", "old");
  EXPECT_THAT([&] { frames(); }, testing::ThrowsMessage<InputError>(HasSubstr("scene/images_2")));
  EXPECT_THAT([&] { export_nerfstudio(result_, space_ / "splat"); },
              testing::ThrowsMessage<InputError>(HasSubstr("holds the export of --splat")));
}

TEST_F(SplatOfLenses, LeavesOutCamerasThatAreFarLessCertainThanTheRest) {
  for (const char* name : {"a.png", "b.png", "c.png"}) add(name, plain_);
  const auto set_uncertainties = [&](const std::array<double, 3>& degrees) {
    for (int k = 0; k < 3; ++k) {
      result_.reconstruction.cameras[k].uncertainty = degrees.at(k);
      result_.reconstruction.cameras[k].doubtful = degrees.at(k) > 2;
    }
  };
  set_uncertainties({8, 14, 10});
  EXPECT_EQ(exported().shots.size(), 3);
  set_uncertainties({0.1, 14, 1.5});
  EXPECT_EQ(exported().shots.size(), 2);
  EXPECT_THAT(warnings_, HasSubstr("leaves out b.png, whose cameras are far less certain"));
  EXPECT_EQ(frames().size(), 2);

  save(result_, space_ / "out");
  EXPECT_THAT(command({"export", space_ / "out", "--splat", space_ / "splat"}).out,
              HasSubstr("2 of the 3 images"));
  const Outcome kept = command({"export", space_ / "out", "--splat", space_ / "splat", "--keep-doubtful"});
  EXPECT_THAT(kept.out, HasSubstr("3 of the 3 images"));
  EXPECT_THAT(kept.out, HasSubstr("--downscale-factor 1")) << "or ns-train stops at a prompt";
}

using NerfstudioOfLenses = SplatOfLenses;

TEST_F(NerfstudioOfLenses, HasOneCameraModelThatHoldsEveryLens) {
  const Lens barrel{LensModel::kPerspective, {200, 210}, {110, 95}, {-0.1, 0.02, 0, 0}};
  const Lens fisheye{LensModel::kFisheye, {80, 80}, plain_.centre, {0.02, -0.01, 0, 0}};
  add("a.png", fisheye);
  add("b.png", barrel);
  const nlohmann::json written = frames();
  EXPECT_EQ(read_json(space_ / "scene/transforms.json")["camera_model"], "OPENCV_FISHEYE");
  for (int k = 0; k < 2; ++k) {
    const nlohmann::json& at = written[k];
    const Lens lens{LensModel::kFisheye,
                    {at["fl_x"], at["fl_y"]},
                    cv::Point2d(at["cx"], at["cy"]) - cv::Point2d(0.5, 0.5),
                    {at["k1"], at["k2"], at.value("k3", 0.0), at.value("k4", 0.0)}};
    const cv::Point2d corner(10, 10);
    EXPECT_LT(cv::norm(lens.project((k == 0 ? fisheye : barrel).direction(corner)).value() - corner), 0.05)
        << k;
  }
}

TEST_F(NerfstudioOfLenses, HasAMaskForEachImageAsItIsStored) {
  add("a.jpg", plain_);
  add("b.png", plain_);
  space_.write("photos/a.jpg", jpeg_with_orientation(shades_through(plain_, size_), 6));
  result_.input.images[0].orientation = 6;
  cv::Mat1b mask(size_, 255);
  mask(cv::Rect(0, 0, 60, 20)) = 0;
  result_.masks = space_.write("masks/a.png", encode_png(mask)).parent_path();
  const nlohmann::json written = frames();
  const auto mask_of = [&](int k) {
    return cv::imread(space_ / "scene" / written[k].value("mask_path", ""), cv::IMREAD_UNCHANGED);
  };
  EXPECT_EQ(written[0]["file_path"], "../photos/a.jpg");
  ASSERT_EQ(mask_of(0).size(), cv::Size(180, 240));
  EXPECT_EQ(cv::norm(mask_of(0), as_stored(mask, 6)), 0);
  EXPECT_EQ(cv::countNonZero(mask_of(1)), size_.area());

  export_nerfstudio(result_, space_.path());
  EXPECT_EQ(space_.read("masks/a.png"), encode_png(mask));
  EXPECT_FALSE(fs::exists(space_ / "masks/b.png")) << "the next run would take it for the user's";
}

TEST_F(SplatOfLenses, ReplacesItsOwnFilesAndNoneOfTheUsers) {
  add("a.png", plain_);
  add("b.png", plain_);
  exported();
  result_.reconstruction.cameras[1].group = 1;
  exported();
  EXPECT_THAT(warnings_, HasSubstr("leaves out b.png"));
  EXPECT_FALSE(fs::exists(space_ / "splat/images/b.png"));
  for (const std::string name : {"images/other.png", "sparse/0/points3D.ply", "images/a.png"}) {
    space_.write("splat/" + name, "mine");
    EXPECT_THAT([&] { exported(); }, testing::ThrowsMessage<InputError>(HasSubstr(name)));
    EXPECT_EQ(space_.read("splat/" + name), "mine");
    fs::remove(space_ / "splat" / name);
  }
  fs::remove(space_ / "photos/a.png");
  EXPECT_THAT([&] { exported(); },
              testing::ThrowsMessage<InputError>(HasSubstr("a.png: this image is needed")));
}

TEST_F(SplatOfLenses, SparesAnEarlierExportThatIsItsInput) {
  add("a.png", plain_);
  exported();
  result_.image_folder = space_ / "splat/images";
  EXPECT_THAT([&] { exported(); }, testing::ThrowsMessage<InputError>(HasSubstr("own images are there")));
}

TEST_F(SplatOfLenses, SaysWhenItHoldsAPositionOnEarth) {
  add("a.png", plain_);
  result_.world = {.frame = WorldFrame::kEastNorthUp, .origin = GpsFix{46.5, -6.25, 400}};
  EXPECT_EQ(exported().origin.value_or(GpsFix()).longitude, -6.25);
  EXPECT_THAT(std::exchange(warnings_, ""), HasSubstr("origin.json holds the position on Earth"));
  result_.world.frame = WorldFrame::kUpright;
  EXPECT_FALSE(exported().origin);
  EXPECT_THAT(warnings_, testing::Not(HasSubstr("Earth")));
}

TEST(SplatOfARun, MasksAStampAndLittleElse) {
  const Workspace space;
  const RenderedScene scene({6, {400, 300}, 50});
  const cv::Rect box(20, 230, 150, 50);
  cv::Mat3b stamp(box.size() / 5);
  cv::RNG(1).fill(stamp, cv::RNG::UNIFORM, 0, 256);
  for (int view = 0; view < 6; ++view) {
    const cv::Mat3b pixels = scene.render(view);
    cv::resize(stamp, pixels(box), box.size(), 0, 0, cv::INTER_CUBIC);
    space.write(fmt::format("photos/{}.jpg", view), encode_jpeg(pixels, 92));
  }
  ASSERT_THAT(command({"run", space / "photos", "-o", space / "out"}), Succeeds());
  ASSERT_THAT(command({"export", space / "out", "--splat", space / "splat", "--nerfstudio", space / "scene"}),
              Succeeds());
  EXPECT_TRUE(fs::exists(space / "scene" /
                         read_json(space / "scene/transforms.json")["frames"][0].value("mask_path", "none")));
  for (int view = 0; view < 6; ++view) {
    const cv::Mat mask =
        read_picture(space / fmt::format("splat/masks/{}.png", view), Colour::kGrey, 999).pixels;
    const cv::Point shift = cv::Point(mask.size() - cv::Size(400, 300)) / 2;
    EXPECT_LT(cv::mean(mask(box + shift))[0], 0.05 * 255) << view;
    EXPECT_LT(mask.total() - cv::countNonZero(mask), 1.6 * box.area()) << view;
  }
}

}  // namespace
}  // namespace matchlift
