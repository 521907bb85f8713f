// The lens models' equations, on any scalar so that Ceres can differentiate them. A new model goes here.
#pragma once

#include <cmath>

#include "matchlift/features/camera.h"

namespace matchlift {

// From a direction d in the camera's frame to a point p of the ideal image plane. For a perspective lens,
// |p| is the tangent of d's angle from the axis, and for a fisheye it is the angle.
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
