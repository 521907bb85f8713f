#include "video/frame_choice.h"

#include <algorithm>
#include <opencv2/features2d.hpp>
#include <opencv2/imgproc.hpp>

namespace matchlift {
namespace {

// In pixels of the small frames.
constexpr int kPatchRadius = 10;
constexpr int kSearchRadius = 12;
constexpr int kPatchReach = kPatchRadius + kSearchRadius;
constexpr double kNewReferenceShift = 4;  // until then, noise and a shaking hand do not add up

cv::Rect square_around(cv::Point centre, int radius) {
  return {centre.x - radius, centre.y - radius, 2 * radius, 2 * radius};
}

std::vector<cv::Point> corners_to_follow(const cv::Mat& frame) {
  constexpr int kCorners = 16;
  constexpr double kLeastQuality = 0.01;  // of the best corner's
  constexpr double kLeastContrast = 3;    // grey levels; less is noise
  std::vector<cv::Point> corners;
  if (std::min(frame.cols, frame.rows) <= 2 * kPatchReach) return corners;
  const cv::Rect inner(kPatchReach, kPatchReach, frame.cols - 2 * kPatchReach, frame.rows - 2 * kPatchReach);
  cv::goodFeaturesToTrack(frame(inner), corners, kCorners, kLeastQuality, 3 * kPatchRadius);
  for (cv::Point& corner : corners) corner += inner.tl();
  std::erase_if(corners, [&](cv::Point corner) {
    cv::Scalar mean;
    cv::Scalar deviation;
    cv::meanStdDev(frame(square_around(corner, kPatchRadius)), mean, deviation);
    return deviation[0] < kLeastContrast;
  });
  return corners;
}

// Frames that are much less sharp than one just before or after them are blurred, and not merely plain.
std::vector<int> sharp_frames(std::span<const FrameMeasure> measures) {
  constexpr int kNearby = 5;
  constexpr double kLeastShare = 0.5;
  const int count = static_cast<int>(measures.size());
  std::vector<int> sharp;
  for (int frame = 0; frame < count; ++frame) {
    double best = 0;
    for (int k = std::max(0, frame - kNearby); k < std::min(count, frame + kNearby + 1); ++k)
      best = std::max(best, measures[k].sharpness);
    if (measures[frame].sharpness > kLeastShare * best) sharp.push_back(frame);
  }
  return sharp;
}

}  // namespace

// The upper quartile, so that a subject which moves before a still background counts.
double MotionMeter::shift_of_patches(const cv::Mat& frame) const {
  constexpr double kLeastCorrelation = 0.5;  // a patch that is lost has moved out of reach
  std::vector<double> shifts;
  cv::Mat correlation;
  for (const cv::Point corner : corners_) {
    cv::matchTemplate(frame(square_around(corner, kPatchReach)),
                      reference_(square_around(corner, kPatchRadius)), correlation, cv::TM_CCOEFF_NORMED);
    double best = 0;
    cv::Point at;
    cv::minMaxLoc(correlation, nullptr, &best, nullptr, &at);
    shifts.push_back(best < kLeastCorrelation ? kSearchRadius
                                              : std::hypot(at.x - kSearchRadius, at.y - kSearchRadius));
  }
  std::ranges::sort(shifts);
  return shifts.empty() ? 0 : shifts[shifts.size() * 3 / 4];
}

FrameMeasure MotionMeter::measure(const cv::Mat& frame) {
  if (frame.size() != reference_.size()) corners_.clear();
  const double shift = shift_of_patches(frame);
  motion_ = std::max(motion_, motion_of_reference_ + shift / kLongSide);
  if (corners_.empty() || shift >= kNewReferenceShift) {
    frame.copyTo(reference_);
    corners_ = corners_to_follow(reference_);
    motion_of_reference_ = motion_;
  }
  cv::Mat laplacian;
  cv::Laplacian(frame, laplacian, CV_16S);
  cv::Scalar mean;
  cv::Scalar deviation;
  cv::meanStdDev(laplacian, mean, deviation);
  return {motion_, deviation[0] * deviation[0]};
}

FrameChoice choose_frames(std::span<const FrameMeasure> measures) {
  constexpr double kUsualStep = 0.04;  // a camera that circles its subject moves the picture little
  constexpr double kLeastStep = 0.005;
  constexpr int kFewSteps = 12;  // a video with little motion is divided into as many
  const std::vector<int> sharp = sharp_frames(measures);
  if (sharp.empty()) return {};
  const double total = measures.back().motion;
  FrameChoice choice{.step = std::max(std::clamp(total / kFewSteps, kLeastStep, kUsualStep),
                                      total / (kMaxChosenFrames - 1))};
  const auto first_from = [&](auto start, double motion) {
    return std::partition_point(start, sharp.end(),
                                [&](int frame) { return measures[frame].motion < motion; });
  };
  // The sharpest of those that are between one step and one and a half from the last.
  for (auto first = sharp.begin(); first != sharp.end();) {
    const auto best =
        std::ranges::max_element(first, first_from(first, measures[*first].motion + choice.step / 2), {},
                                 [&](int frame) { return measures[frame].sharpness; });
    choice.frames.push_back(*best);
    first = first_from(best, measures[*best].motion + choice.step);
  }
  return choice;
}

}  // namespace matchlift
