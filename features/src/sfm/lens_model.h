// The lens models' equations, on any scalar so that Ceres can differentiate them. A new model goes here.
#pragma once

#include <cmath>

#include "matchlift/features/camera.h"

namespace matchlift {

// From a direction d in the camera's frame to the normalised image plane, where pixel = centre + focal *
// plane:
//
//   perspective   p = d_xy / d_z,   plane = (1 + k1 |p|^2 + k2 |p|^4) p + Brown's tangential terms
//   fisheye       t = the angle from the axis,   plane = (t + k1 t^3 + k2 t^5 + k3 t^7 + k4 t^9) d_xy /
//   |d_xy|
template <typename T>
std::array<T, 2> to_image_plane(LensModel model, const T* k, const T* d) {
  using std::atan2;
  using std::sqrt;
  if (model == LensModel::kFisheye) {
    const T radius = sqrt(d[0] * d[0] + d[1] * d[1] + 1e-18);
    const T t = atan2(radius, d[2]);
    const T tt = t * t;
    const T scale = t * (1.0 + tt * (k[0] + tt * (k[1] + tt * (k[2] + tt * k[3])))) / radius;
    return {scale * d[0], scale * d[1]};
  }
  const T x = d[0] / d[2];
  const T y = d[1] / d[2];
  const T rr = x * x + y * y;
  const T scale = 1.0 + rr * (k[0] + rr * k[1]) + 2.0 * (k[2] * y + k[3] * x);
  return {scale * x + k[3] * rr, scale * y + k[2] * rr};
}

}  // namespace matchlift
