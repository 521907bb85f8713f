// Which frames of a video are worth matching: sharp ones that have moved far enough.
#pragma once

#include <opencv2/core/mat.hpp>
#include <span>
#include <vector>

namespace matchlift {

inline constexpr int kMaxChosenFrames =
    300;  // of a video, however long, so that matching it takes bounded memory

struct FrameMeasure {
  double motion = 0;     // how far the picture has moved since the first frame, along its path, in long sides
  double sharpness = 0;  // the variance of the Laplacian
};

// Takes the frames in order, and keeps only a few patches of one.
class MotionMeter {
 public:
  static constexpr int kLongSide = 320;  // of the grey frames that it takes

  FrameMeasure measure(const cv::Mat& frame);

 private:
  double shift_of_patches(const cv::Mat& frame) const;

  cv::Mat reference_;
  std::vector<cv::Point> corners_;  // of the reference
  double motion_of_reference_ = 0;
  double motion_ = 0;
};

struct FrameChoice {
  std::vector<int> frames;  // ascending
  double step = 0;          // the least motion from one to the next
};

FrameChoice choose_frames(std::span<const FrameMeasure> measures);

}  // namespace matchlift
