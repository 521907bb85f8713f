#pragma once

#include <opencv2/core.hpp>

namespace matchlift {

// In the Frobenius norm.
inline cv::Matx33d nearest_rotation(const cv::Matx33d& matrix) {
  cv::Vec3d values;
  cv::Matx33d u;
  cv::Matx33d vt;
  cv::SVD::compute(matrix, values, u, vt);
  return u * cv::Matx33d::diag({1, 1, cv::determinant(u * vt) < 0 ? -1.0 : 1.0}) * vt;
}

}  // namespace matchlift
