// Stacks and mosaics. libtiff reads what our own writer wrote.
#include <gtest/gtest.h>

#include <opencv2/imgcodecs.hpp>

#include "image/channels.h"
#include "io/table.h"
#include "matchlift/pipeline.h"
#include "matchlift/pipeline/export.h"
#include "support/photographs.h"
#include "support/texture.h"

namespace matchlift {
namespace {

class Aligned : public testing::Test {
 protected:
  Aligned() {
    blotches({1400, 700}, 1).convertTo(picture_, CV_16U, 5000, 30000);
    create_directory(space_ / "images");
  }

  void cut(const cv::Matx33d& picture_from_image) {
    cv::imwrite(space_ / fmt::format("images/{}.png", truths_.size()),
                piece_of(picture_, picture_from_image, size_));
    truths_.push_back(picture_from_image);
  }

  Channels page(const Path& file, int number = 0) const {
    const std::string bytes = space_.read(file);
    return decode_channels(bytes, read_headers(bytes).at(number));
  }

  std::vector<cv::Matx33d> transforms(const Path& file) const {
    std::vector<cv::Matx33d> all;
    for (Table table({file, read_file(file)},
                     {"h11", "h12", "h13", "h21", "h22", "h23", "h31", "h32", "h33"});
         table.next();) {
      all.emplace_back();
      for (int k = 0; k < 9; ++k) all.back().val[k] = table.number(k);
    }
    return all;
  }

  // Between the file's pixels and the picture's, where it is not blank; as a share of the picture's contrast.
  double unlikeness(const cv::Mat& found, const cv::Matx33d& picture_from_frame) const {
    return cv::norm(found, piece_of(picture_, picture_from_frame, found.size()), cv::NORM_L1, found > 0) /
           cv::countNonZero(found) / 5000;
  }

  Workspace space_;
  cv::Mat picture_;
  cv::Size size_{320, 260};
  std::vector<cv::Matx33d> truths_;
};

TEST_F(Aligned, TilesComeBackAsTheirPicture) {
  cv::RNG random(1);
  for (int tile = 0; tile < 10; ++tile)
    cut(picture_from_piece(size_, cv::Point(220 + 240 * (tile % 5), 250 + 190 * (tile / 5)),
                           random.uniform(-0.1, 0.1)));
  const AlignSummary summary = export_mosaic(run(space_ / "images"), space_ / "mosaic.ome.tif");
  EXPECT_EQ(summary.warp, "rigid");
  EXPECT_EQ(summary.images, 10);
  const std::vector<cv::Matx33d> found = transforms(space_ / "mosaic-transforms.csv");
  const cv::Matx33d picture_from_frame = truths_[summary.reference] * found.at(summary.reference).inv();
  for (size_t tile = 0; tile < truths_.size(); ++tile)
    EXPECT_LT(cv::norm((picture_from_frame * found.at(tile) - truths_[tile]) * cv::Vec3d(320, 260, 1)), 0.3);
  const Channels mosaic = page("mosaic.ome.tif");
  ASSERT_EQ(mosaic.planes.size(), 1);
  ASSERT_EQ(mosaic.planes[0].type(), CV_16U);
  EXPECT_GT(mosaic.planes[0].cols, 1250) << "more than one block";
  EXPECT_LT(unlikeness(mosaic.planes[0], picture_from_frame), 0.03);
  EXPECT_THAT(cv::countNonZero(mosaic.planes[0]),
              testing::AllOf(testing::Gt(1270 * 430), testing::Lt(summary.size.area() * 0.95)));
}

TEST_F(Aligned, AStackKeepsItsReferenceAndLeavesWhatIsNotCoveredBlank) {
  for (int slice = 0; slice < 4; ++slice)
    cut(picture_from_piece(size_, cv::Point(400 + 20 * slice, 350), 0.05 * slice));
  cv::Mat other;
  blotches(size_, 2).convertTo(other, CV_16U, 5000, 30000);
  cv::imwrite(space_ / "images/4.png", other);
  ASSERT_THAT(command({"run", space_ / "images", "-o", space_ / "out", "--set", "matching.deformable=false"}),
              Succeeds());
  const std::vector<std::string> words = {"export", space_ / "out", "--stack", space_ / "stack.ome.tif",
                                          "--to",   "1.png"};
  EXPECT_THAT(command(words).errors, testing::HasSubstr("no tracks join 4.png to 1.png"));
  EXPECT_EQ(
      cv::norm(page("stack.ome.tif", 1).planes[0], cv::imread(space_ / "images/1.png", cv::IMREAD_UNCHANGED)),
      0);
  const cv::Mat moved = page("stack.ome.tif", 3).planes[0];
  EXPECT_LT(unlikeness(moved, truths_[1]), 0.03);
  EXPECT_EQ(cv::countNonZero(moved.colRange(0, 20)), 0);
  EXPECT_EQ(cv::countNonZero(page("stack.ome.tif", 4).planes[0]), 0);
  EXPECT_THAT(command(words), IsRefusedWith("stack.ome.tif: this file is there already"));

  ASSERT_THAT(command({"transfer", space_ / "out", "--from", "0.png", "--to", "1.png"}), Succeeds());
  cv::Mat warped;
  cv::extractChannel(cv::imread(space_ / "out/0-to-1.png", cv::IMREAD_UNCHANGED), warped, 0);
  ASSERT_EQ(warped.type(), CV_16U);
  EXPECT_LT(unlikeness(warped, truths_[1]), 0.05);
}

TEST_F(Aligned, TheWarpIsTheSimplestThatFitsWithinItsLimit) {
  cut(picture_from_piece(size_, {400, 350}, 0));
  cut(picture_from_piece(size_, {410, 350}, 0.1) * cv::Matx33d(1.05, 0.04, 0, 0, 1, 0, 0, 0, 1));
  const auto stack = [&](const std::string& name, WarpLimit limit) {
    return export_stack(run(space_ / "images"), space_ / (name + ".ome.tif"), {}, {.limit = limit});
  };
  EXPECT_EQ(stack("sheared", WarpLimit::kSmooth).warp, "affine");
  ASSERT_THAT(command({"run", space_ / "images", "-o", space_ / "out"}), Succeeds());
  EXPECT_THAT(
      command({"export", space_ / "out", "--stack", space_ / "held.ome.tif", "--warp", "rigid"}).errors,
      testing::HasSubstr("need a freer warp than rigid"));
  EXPECT_NEAR(cv::determinant(transforms(space_ / "held-transforms.csv").at(1)), 1, 1e-6);

  cv::Mat2f positions(size_);
  positions.forEach([](cv::Vec2f& at, const int* index) {
    at = cv::Vec2d(260 + index[1] + 3 * std::sin(index[0] / 50.0), 220 + index[0]);
  });
  cv::Mat bent;
  cv::remap(picture_, bent, positions, {}, cv::INTER_CUBIC);
  cv::imwrite(space_ / "images/2.png", bent);
  EXPECT_EQ(stack("limited", WarpLimit::kAffine).warp, "affine");
  EXPECT_EQ(stack("bent", WarpLimit::kSmooth).warp, "smooth");
  EXPECT_TRUE(exists(space_ / "bent-grids.csv"));
  EXPECT_LT(3 * unlikeness(page("bent.ome.tif", 2).planes[0], truths_[0]),
            unlikeness(page("limited.ome.tif", 2).planes[0], truths_[0]));
}

TEST_F(Aligned, ASliceThatWasTurnedOverIsTurnedBack) {
  for (int slice = 0; slice < 3; ++slice) cut(picture_from_piece(size_, cv::Point(400 + 10 * slice, 350), 0));
  cut(truths_[1] * cv::Matx33d(-1, 0, size_.width, 0, 1, 0, 0, 0, 1));
  ASSERT_EQ(export_stack(run(space_ / "images"), space_ / "stack.ome.tif").images, 4);
  EXPECT_LT(unlikeness(page("stack.ome.tif", 3).planes[0], truths_[0]), 0.1);
}

TEST_F(Aligned, ACameraThatTurnsFarGivesAPanorama) {
  const Lens sphere = sphere_lens(picture_.size());
  const Lens lens = plain_lens(size_, 230);
  for (int view = 0; view < 8; ++view) {
    const double turn = 0.5 * (view - 3.5);
    const cv::Matx33d rotation(std::cos(turn), 0, std::sin(turn), 0, 1, 0, -std::sin(turn), 0,
                               std::cos(turn));
    cv::Mat2f positions(size_);
    positions.forEach([&](cv::Vec2f& at, const int* index) {
      at = cv::Point2f(sphere.project(rotation * lens.direction(cv::Point(index[1], index[0]))).value());
    });
    cv::Mat pixels;
    cv::remap(picture_, pixels, positions, {}, cv::INTER_CUBIC);
    cv::imwrite(space_ / fmt::format("images/{}.png", view), pixels);
  }
  const AlignSummary summary = export_mosaic(run(space_ / "images"), space_ / "wide.ome.tif");
  EXPECT_EQ(summary.warp, "turn");
  EXPECT_NEAR(summary.size.width, 230 * (3.5 + 2 * std::atan(160 / 230.0)), 15);
  const cv::Mat panorama = page("wide.ome.tif").planes[0];
  cv::Mat middle;
  cv::resize(cv::Mat1f(panorama.rowRange(40, panorama.rows - 40).colRange(20, panorama.cols - 20)), middle,
             {}, sphere.focal.x / 230, sphere.focal.x / 230);
  cv::matchTemplate(cv::Mat1f(picture_), middle.clone(), middle, cv::TM_CCOEFF_NORMED);
  EXPECT_GT(cv::norm(middle, cv::NORM_INF), 0.9);
}

TEST_F(Aligned, ASceneWithDepthGivesNoMosaic) {
  const Workspace space;
  ASSERT_THAT(command({"run", write_photographs(space), "-o", space / "out"}), Succeeds());
  EXPECT_THAT(command({"export", space / "out", "--mosaic", space / "mosaic.ome.tif"}),
              IsRefusedWith("too much depth"));
  EXPECT_FALSE(exists(space / "mosaic.ome.tif"));
  EXPECT_THAT(command({"export", space / "out", "--mosaic", space / "mosaic.png"}),
              IsRefusedWith(".ome.tif"));
  EXPECT_THAT(command({"export", space / "out", "--stack", space / "a.ome.tif", "--warp", "bent"}),
              IsRefusedWith("rigid, affine or smooth"));
}

}  // namespace
}  // namespace matchlift
