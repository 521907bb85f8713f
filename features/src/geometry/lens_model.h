// The lens models' equations, on any scalar so that Ceres can differentiate them. A new model goes here.
#pragma once

#include <cmath>

#include "matchlift/features/camera.h"

namespace matchlift {

// The division model (Fitzgibbon 2001) with two terms. With q = pixel - centre, in the pixels of the x axis,
// the ray is (q, focal P(|q|^2)), where P(x) = 1 + k1 x + k2 x^2. The terms are in pixels, so they bend the
// picture the same under any focal length.
struct Division {
  explicit Division(const Lens& lens) : f(lens.focal.x), k1(lens.distortion[0]), k2(lens.distortion[1]) {}

  double height(double qq) const { return f * (1 + qq * (k1 + qq * k2)); }
  double slope(double qq) const { return f * (k1 + 2 * qq * k2); }  // of the height, by qq

  // The s for which q = s (d_x, d_y), or NaN: the root for k2 = 0, and then Newton's method.
  double scale(const cv::Vec3d& d) const {
    const double rr = d[0] * d[0] + d[1] * d[1];
    double s = 2 * f / (d[2] + std::sqrt(d[2] * d[2] - 4 * k1 * f * f * rr));
    for (int step = 0; step < 2; ++step)
      s -= (s * d[2] - height(s * s * rr)) / (d[2] - 2 * s * rr * slope(s * s * rr));
    return s;
  }

  double f;
  double k1;
  double k2;
};

// From one pixel to another, by the short way across a sphere's seam.
inline cv::Point2d offset_between(const Lens& lens, cv::Point2d from, cv::Point2d to) {
  cv::Point2d offset = to - from;
  if (lens.is_sphere()) offset.x = std::remainder(offset.x, 2 * CV_PI * lens.focal.x);
  return offset;
}

// From `pixel` to where the lens puts a direction when it reads that pixel's line. Infinite if it is not
// seen.
cv::Point2d miss_of(const Lens& lens, const cv::Vec3d& direction, cv::Point2d pixel);

// The perspective and the fisheye model, in two steps. From a direction d in the camera's frame to a point p
// of the ideal image plane. For a perspective lens, |p| is the tangent of d's angle from the axis, and for a
// fisheye it is the angle.
template <typename T>
std::array<T, 2> undistorted(LensModel model, const T* d) {
  using std::atan;
  using std::sqrt;
  if (model == LensModel::kPerspective) return {d[0] / d[2], d[1] / d[2]};
  const T radius = sqrt(d[0] * d[0] + d[1] * d[1] + 1e-18);
  const T scale = (CV_PI / 2 - atan(d[2] / radius)) / radius;
  return {scale * d[0], scale * d[1]};
}

// And on to the normalised image plane, where pixel = centre + focal * plane:
//
//   perspective   plane = (1 + k1 |p|^2 + k2 |p|^4) p + Brown's tangential terms
//   fisheye       plane = (1 + k1 |p|^2 + k2 |p|^4 + k3 |p|^6 + k4 |p|^8) p
template <typename T>
std::array<T, 2> distorted(LensModel model, const double* k, const T& x, const T& y) {
  const T rr = x * x + y * y;
  if (model == LensModel::kFisheye) {
    const T scale = 1.0 + rr * (k[0] + rr * (k[1] + rr * (k[2] + rr * k[3])));
    return {scale * x, scale * y};
  }
  const T scale = 1.0 + rr * (k[0] + rr * k[1]) + 2.0 * (k[2] * y + k[3] * x);
  return {scale * x + k[3] * rr, scale * y + k[2] * rr};
}

}  // namespace matchlift
