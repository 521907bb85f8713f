// Where a pixel of a rigid scene may lie in a second image. Positions are in working pixels.
#pragma once

#include "dense/pair_geometry.h"
#include "geometry/interpolator.h"

namespace matchlift::dense {

class EpipolarLines {
 public:
  // `tracks` are the pair's, and give the range of depths. With cameras, the sizes are the full and the
  // working one of each image.
  EpipolarLines(const Correspondences& tracks, const cv::Matx33d& fundamental);
  EpipolarLines(const Correspondences& tracks, const std::array<Camera, 2>& cameras,
                const std::array<cv::Size, 2>& full, const std::array<cv::Size, 2>& working);

  // Places along the pixel's line, about `step` apart, each with the map of a surface that has no slope.
  std::vector<LocalMap> places(cv::Point2f pixel, float step) const;

 private:
  void set_range(std::vector<float> inverse_depths);

  Parallax parallax_;
  std::function<cv::Vec3f(cv::Point2f)> ray_;
  std::function<cv::Point2f(const cv::Vec3f&)> project_;
  float least_ = 0;
  float most_ = 0;
};

}  // namespace matchlift::dense
