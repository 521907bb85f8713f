// A camera in working pixels with its distortion and rolling shutter taken out, so that epipolar lines are
// straight.
#pragma once

#include "dense/stereo.h"
#include "matchlift/features/camera.h"

namespace matchlift::dense {

class Pinhole {
 public:
  // The lens must be a perspective one.
  Pinhole(const Camera& camera, cv::Size full_size, cv::Size working_size);

  cv::Point2f undistorted(cv::Point2f pixel) const;
  cv::Point2f distorted(cv::Point2f ideal) const;  // NaN where the lens does not see
  Picture undistorted(const Picture& picture) const;

  // Between undistorted pixels. Inverse depth is 1 / z in this camera's frame.
  Parallax towards(const Pinhole& other) const;

 private:
  Camera camera_;  // its lens is in working pixels
  cv::Matx33d intrinsics_;
  bool is_distorted_;
  cv::Mat2f undistorted_;  // on a coarse grid, since inverting the distortion takes iterations
};

}  // namespace matchlift::dense
