// From an image to the one that a pinhole camera with the same pose and focal length would have taken.
#pragma once

#include <opencv2/core/mat.hpp>

#include "matchlift/features/camera.h"

namespace matchlift {

// The principal point is in the middle, as some trainers assume whatever the model says.
class Undistortion {
 public:
  // The crop is as large as shows no blank border, up to 120 degrees across and down.
  Undistortion(const Lens& lens, cv::Size source);

  // The six faces of a cube around a sphere: front, right, back, left, top and bottom.
  static std::vector<Undistortion> faces_of(const Lens& sphere);

  const cv::Matx33d& turn() const { return pinhole_from_source_; }

  cv::Size size() const { return size_; }
  Lens pinhole() const { return pinhole(size_); }

  // For cv::remap: where each pixel lies in the source.
  cv::Mat2f source_positions() const;

  // The other way. Nothing for a pixel outside the crop.
  std::optional<cv::Point2d> position_of(cv::Point2d in_source) const;

 private:
  Undistortion(const Lens& sphere, const cv::Matx33d& turn);
  Lens pinhole(cv::Size size) const;
  std::optional<cv::Point2d> in_source(cv::Point2d from_centre) const;
  bool fits(cv::Size size) const;

  Lens lens_;
  cv::Size source_;
  cv::Size size_;
  cv::Point2d focal_;
  cv::Matx33d pinhole_from_source_ = cv::Matx33d::eye();
};

}  // namespace matchlift
