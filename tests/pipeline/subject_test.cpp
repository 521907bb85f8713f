// A subject that moves through a rigid scene, in a sequence.
#include <gtest/gtest.h>

#include <opencv2/imgproc.hpp>

#include "matchlift/features/encode.h"
#include "matchlift/pipeline.h"
#include "matchlift/pipeline/dense_transfer.h"
#include "support/photographs.h"

namespace matchlift {
namespace {

class Sequence : public testing::Test {
 protected:
  static constexpr int kFrames = 10;
  static constexpr int kSubjectSide = 90;

  static cv::Mat1b texture(cv::Size size, int seed, double mean) {
    cv::Mat1f sum(size, static_cast<float>(mean));
    for (const double blur : {1.5, 3.0}) {
      cv::Mat1f noise(size);
      cv::RNG(seed++).fill(noise, cv::RNG::NORMAL, 0, 70 * blur);
      cv::GaussianBlur(noise, noise, {}, blur);
      sum += noise;
    }
    return sum;
  }

  static cv::Point subject_in(int frame) { return {120 + 5 * frame, 60 + 9 * frame}; }

  // The camera pans by 6 pixels a frame.
  Result film(bool has_subject) {
    const cv::Mat1b wall = texture({480, 300}, 1, 150);
    for (int frame = 0; frame < kFrames; ++frame) {
      const cv::Mat pixels = wall.colRange(6 * frame, 6 * frame + 400).clone();
      const cv::Rect box(subject_in(frame), cv::Size(kSubjectSide, kSubjectSide));
      if (has_subject) texture(box.size(), 7, 90).copyTo(pixels(box));
      space_.write(fmt::format("frames/{}.png", frame), encode_png(pixels));
    }
    save(run(space_ / "frames"), space_ / "out");
    return load(space_ / "out");
  }

  Workspace space_;
};

TEST_F(Sequence, ASubjectHasTracksAndItsPixelsGoWithItAndNotWithTheScene) {
  const Result result = film(true);
  int on_subject = 0;
  for (const Track& track : result.tracks) {
    const auto place = [&](Point point) {
      return result.input.views[point.object].points[point.index] - cv::Point2f(subject_in(point.object));
    };
    on_subject += track.size() > kFrames / 2 && cv::norm(place(track.front()) - place(track.back())) < 1;
  }
  EXPECT_GT(result.subject_tracks, 0);
  EXPECT_GE(on_subject, 20);

  const cv::Point2f middle(kSubjectSide / 2.0F, kSubjectSide / 2.0F);
  const std::array pixels = {cv::Point2f(subject_in(0)) + middle, cv::Point2f(340, 50)};
  const std::vector<Correspondence> found = DenseTransfer(result).carry(0, kFrames - 1, pixels);
  EXPECT_TRUE(is_known(found[0].reason) && is_known(found[1].reason));
  EXPECT_LT(cv::norm(found[0].position - middle - cv::Point2f(subject_in(kFrames - 1))), 2);
  EXPECT_LT(cv::norm(found[1].position - pixels[1] + cv::Point2f(6 * (kFrames - 1), 0)), 1);
}

TEST_F(Sequence, ASceneAloneHasNoSubject) { EXPECT_EQ(film(false).subject_tracks, 0); }

}  // namespace
}  // namespace matchlift
