// Matrices that hold a position for each pixel.
#pragma once

#include <algorithm>
#include <cmath>
#include <opencv2/core.hpp>

namespace matchlift::dense {

inline const cv::Point2f kNowhere(NAN, NAN);

inline float length(cv::Point2f offset) { return std::sqrt(offset.dot(offset)); }

// False for NaN.
inline bool is_inside(cv::Point2f at, cv::Size size) {
  return at.x >= -0.5F && at.y >= -0.5F && at.x < size.width - 0.5F && at.y < size.height - 0.5F;
}

inline cv::Point nearest_pixel(cv::Point2f at, cv::Size size) {
  return {std::clamp(cvRound(at.x), 0, size.width - 1), std::clamp(cvRound(at.y), 0, size.height - 1)};
}

inline cv::Point2f transformed(const cv::Matx33f& homography, cv::Point2f at) {
  const cv::Vec3f there = homography * cv::Vec3f(at.x, at.y, 1);
  return there[2] > 0 ? cv::Point2f(there[0] / there[2], there[1] / there[2]) : kNowhere;
}

// The matrix of value_at(pixel).
template <typename Value, typename Function>
cv::Mat_<Value> tabulate(cv::Size size, const Function& value_at) {
  cv::Mat_<Value> values(size);
  for (int y = 0; y < size.height; ++y) {
    Value* row = values[y];
    for (int x = 0; x < size.width; ++x) row[x] = value_at(cv::Point(x, y));
  }
  return values;
}

// Bilinear where the four neighbours lie on one surface, and the nearest of them elsewhere. `pixel` is the
// size of a working pixel in the units of the positions.
inline cv::Point2f position_at(const cv::Mat2f& positions, cv::Point2f at, float pixel = 1) {
  constexpr float kEdge = 5;  // pixels between diagonal neighbours; a surface is seldom stretched more
  if (positions.cols < 2 || positions.rows < 2) return positions(nearest_pixel(at, positions.size()));
  const int x = std::clamp(cvFloor(at.x), 0, positions.cols - 2);
  const int y = std::clamp(cvFloor(at.y), 0, positions.rows - 2);
  const auto* above = positions.ptr<cv::Point2f>(y) + x;
  const auto* below = positions.ptr<cv::Point2f>(y + 1) + x;
  if (!(length(above[0] - below[1]) + length(above[1] - below[0]) < 2 * kEdge * pixel))
    return positions(nearest_pixel(at, positions.size()));
  const float u = at.x - x;
  const float v = at.y - y;
  return (above[0] * (1 - u) + above[1] * u) * (1 - v) + (below[0] * (1 - u) + below[1] * u) * v;
}

// The image at each of the positions. NaN takes the first pixel.
cv::Mat sampled(const cv::Mat& image, const cv::Mat2f& positions);

}  // namespace matchlift::dense
