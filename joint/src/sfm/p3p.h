// The poses from which three points are seen along three unit rays: R X_i + t = d_i y_i, with every d_i > 0.
//
// By Persson and Nordberg's "Lambda Twist" (2018). The law of cosines gives two homogeneous quadrics in d. A
// degenerate member of their pencil is a pair of planes, and each plane meets a quadric in up to two lines.
// OpenCV has a solver too, but spends most of its time on allocating matrices.
#pragma once

#include <array>
#include <opencv2/core/matx.hpp>
#include <vector>

namespace matchlift {

// Up to four, as (R, t). None if the points or the rays are degenerate.
std::vector<std::pair<cv::Matx33d, cv::Vec3d>> solve_p3p(const std::array<cv::Vec3d, 3>& points,
                                                         const std::array<cv::Vec3d, 3>& rays);

}  // namespace matchlift
