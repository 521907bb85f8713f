// A subject that moves through a rigid scene, in a sequence.
#include <gtest/gtest.h>

#include <opencv2/imgproc.hpp>
#include <set>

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

  // It turns as it goes, so no epipolar geometry explains it together with the wall.
  static cv::Matx23d frame_from_subject(int frame) {
    cv::Matx23d map = cv::getRotationMatrix2D(cv::Point2f(kSubjectSide, kSubjectSide) / 2, 5.0 * frame, 1);
    return map + cv::Matx23d(0, 0, 120 + 5 * frame, 0, 0, 60 + 9 * frame);
  }
  static cv::Point2f on_subject(int frame, cv::Point2f pixel) {
    cv::Matx23d back;
    cv::invertAffineTransform(frame_from_subject(frame), back);
    return cv::Point2d(back * cv::Vec3d(pixel.x, pixel.y, 1));
  }

  // The camera pans by 6 pixels a frame.
  Result film(bool has_subject) {
    const cv::Mat1b wall = texture({480, 300}, 1, 150);
    for (int frame = 0; frame < kFrames; ++frame) {
      const cv::Mat pixels = wall.colRange(6 * frame, 6 * frame + 400).clone();
      if (has_subject)
        cv::warpAffine(texture({kSubjectSide, kSubjectSide}, 7, 90), pixels, frame_from_subject(frame),
                       pixels.size(), cv::INTER_LINEAR, cv::BORDER_TRANSPARENT);
      space_.write(fmt::format("frames/{}.png", frame), encode_png(pixels));
    }
    save(run(space_ / "frames"), space_ / "out");
    return load(space_ / "out");
  }

  Workspace space_;
};

TEST_F(Sequence, ASubjectHasTracksAndItsPixelsGoWithItAndNotWithTheScene) {
  const Result result = film(true);
  const auto is_on_subject = [&](const Track& track) {
    const auto place = [&](Point point) {
      return on_subject(point.object, result.input.views[point.object].points[point.index]);
    };
    return track.size() > kFrames / 2 && cv::norm(place(track.front()) - place(track.back())) < 2;
  };
  EXPECT_GE(std::ranges::count_if(
                std::span(result.tracks).last(std::ranges::count(result.kinds, TrackKind::kSubject)),
                is_on_subject),
            20);

  const std::array pixels = {cv::Point2f(180, 110), cv::Point2f(340, 50)};
  const std::vector<Correspondence> found = DenseTransfer(result).carry(0, kFrames - 1, pixels);
  EXPECT_TRUE(is_known(found[0].reason) && is_known(found[1].reason));
  EXPECT_LT(cv::norm(on_subject(kFrames - 1, found[0].position) - on_subject(0, pixels[0])), 2);
  EXPECT_LT(cv::norm(found[1].position - pixels[1] + cv::Point2f(6 * (kFrames - 1), 0)), 1);

  const cv::Point2f beside(120 + kSubjectSide + 1, 110);
  EXPECT_FALSE(is_known(DenseTransfer(result).carry(0, kFrames - 1, std::array{beside}).front().reason))
      << "a thin part of the subject would seem to be scene there";

  std::filesystem::remove(space_ / "frames/4.png");
  EXPECT_TRUE(is_known(DenseTransfer(result).carry(0, kFrames - 1, pixels).back().reason));
}

TEST_F(Sequence, APointThatTheSubjectCoversIsFoundAgainAndTheOverlayShowsEveryFrame) {
  NEEDS_PROGRAM("ffmpeg");
  const Result result = film(true);
  const ImagePixel behind{0, {232, 100}};
  std::set<std::string> stages;
  const Execution execution{.progress = [&](std::string_view stage, int, int) { stages.emplace(stage); }};
  const auto found =
      DenseTransfer(result, {}, execution).follow(std::array{behind}, {.overlay = space_ / "points.mp4"});
  for (int frame = 0; frame < kFrames; ++frame) {
    const cv::Point2f truth = behind.pixel - cv::Point2f(cv::Point(6 * frame, 0));
    const bool is_covered = cv::Rect2f(0, 0, kSubjectSide, kSubjectSide).contains(on_subject(frame, truth));
    EXPECT_FALSE(is_known(found[frame][0].reason) &&
                 (is_covered || cv::norm(found[frame][0].position - truth) > 1))
        << frame;
  }
  EXPECT_FALSE(is_known(found[4][0].reason));
  EXPECT_TRUE(is_known(found.back()[0].reason));
  EXPECT_EQ(stages.size(), 1);
  EXPECT_EQ(shell(fmt::format("ffprobe -v error -show_entries stream=nb_frames,width -of csv=p=0 '{}'",
                              (space_ / "points.mp4").string()))
                .out,
            "400,10\n");
}

TEST_F(Sequence, ASceneAloneHasNoSubject) {
  EXPECT_THAT(film(false).kinds, testing::Each(TrackKind::kScene));
}

}  // namespace
}  // namespace matchlift
