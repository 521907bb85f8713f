// Pictures of one sheet that SIFT cannot match, as sections with different stains are.
#include <gtest/gtest.h>

#include <opencv2/imgproc.hpp>

#include "matchlift/features/encode.h"
#include "matchlift/pipeline.h"
#include "matchlift/pipeline/dense_transfer.h"
#include "support/photographs.h"

namespace matchlift {
namespace {

class Sections : public testing::Test {
 protected:
  static constexpr int kSide = 320;

  static cv::Mat1f blobs(double size, int seed) {
    cv::Mat1f noise(2 * kSide, 2 * kSide);
    cv::RNG(seed).fill(noise, cv::RNG::NORMAL, 0, 1);
    cv::GaussianBlur(noise, noise, {}, size);
    return noise * (3.5 * size);
  }

  // Each section is turned and bent in its own way.
  static cv::Point2f in_tissue(int section, cv::Point2f pixel) {
    const double turn = 2.1 * section;
    const double x = pixel.x - kSide / 2.0 + 5 * std::sin(pixel.y / 70.0 + section);
    const double y = pixel.y - kSide / 2.0 + 5 * std::cos(pixel.x / 80.0 - section);
    return cv::Point2d(kSide + std::cos(turn) * x - std::sin(turn) * y,
                       kSide + std::sin(turn) * x + std::cos(turn) * y);
  }

  // The sections of one tissue share its coarse structure only, and every other one is a negative.
  void write(int section, int tissue) {
    cv::Mat2f positions(kSide, kSide);
    positions.forEach(
        [&](cv::Vec2f& at, const int* index) { at = in_tissue(section, cv::Point(index[1], index[0])); });
    cv::Mat1f values;
    cv::remap(blobs(4, tissue) + 0.5 * blobs(2, 100 + section) + blobs(1, 200 + section), values, positions,
              {}, cv::INTER_LINEAR);
    cv::Mat pixels;
    values.convertTo(pixels, CV_8U, (section % 2 == 0 ? 1 : -1) * (20 + 4 * section), 128);
    if (section == 0) pixels(cv::Rect(0, 0, 70, 70)) = 128;  // a tear
    space_.write(fmt::format("slides/{}.png", section), encode_png(pixels));
  }

  Workspace space_;
};

TEST_F(Sections, AreAlignedAtAnyTurnAndStainAndCarryPixelsAfterBeingStored) {
  for (int section = 0; section < 4; ++section) write(section, 1);
  save(run(space_ / "slides"), space_ / "out");
  const Result result = load(space_ / "out");
  EXPECT_THAT(result.record.warnings,
              testing::ElementsAre(testing::HasSubstr("aligned by non-rigid registration")));
  EXPECT_EQ(result.verdicts.front().model, ModelKind::kDeformable);

  std::vector<cv::Point2f> pixels;
  for (int k = 0; k < 36; ++k) pixels.emplace_back(85 + k % 6 * 30, 85 + k / 6 * 30);
  DenseTransfer transfer(result);
  for (const int to : {1, 2, 3}) {
    const std::vector<Correspondence> found = transfer.carry(0, to, pixels);
    int right = 0;
    for (size_t k = 0; k < pixels.size(); ++k)
      right += is_known(found[k].reason) &&
                       cv::norm(in_tissue(to, found[k].position) - in_tissue(0, pixels[k])) < 4
                   ? 1
                   : 0;
    EXPECT_GE(right, 30) << to;
    EXPECT_FALSE(is_known(transfer.carry(0, to, std::array{cv::Point2f(35, 35)}).front().reason));
    const std::vector<Correspondence> after_nan =
        transfer.carry(0, to, std::array{cv::Point2f(NAN, NAN), pixels[14]});
    EXPECT_FALSE(is_known(after_nan[0].reason));
    EXPECT_EQ(after_nan[1].position, found[14].position);
  }
}

TEST_F(Sections, OfOtherTissuesMatchNothing) {
  for (int section = 0; section < 4; ++section) write(section, 1 + section);
  const Result result = run(space_ / "slides");
  EXPECT_TRUE(result.tracks.empty());
  EXPECT_THAT(result.record.warnings,
              testing::Contains(testing::HasSubstr("learned features may join them")));
}

TEST_F(Sections, StayApartIfTheSettingOrAMarkSaysSo) {
  for (int section = 0; section < 2; ++section) write(section, 1);
  ASSERT_FALSE(run(space_ / "slides").tracks.empty());
  EXPECT_TRUE(run(space_ / "slides", {.deformable = false}).tracks.empty());
  const Path marks = space_.write("marks.csv", "image_a,image_b,verdict\n0.png,1.png,false\n");
  EXPECT_TRUE(run(space_ / "slides", {.pairs = {.marks = marks}}).tracks.empty());
}

TEST_F(Sections, AreNotLookedForAmongPhotographsThatSiftJoins) {
  const Path photographs = write_photographs(space_);
  run(photographs, {.cache = space_ / "cache"});
  run(photographs,
      {.features = {.max_points = 150}, .geometry = {.cameras = false}, .cache = space_ / "cache"});
  EXPECT_TRUE(exists(space_ / "cache/matches"));
  EXPECT_FALSE(exists(space_ / "cache/warps"));
}

}  // namespace
}  // namespace matchlift
