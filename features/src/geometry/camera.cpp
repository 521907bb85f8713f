#include <algorithm>
#include <opencv2/core.hpp>

#include "geometry/lens_model.h"

namespace matchlift {
namespace {

constexpr int kUndistortionSteps = 20;
constexpr double kLeastSlope = 0.1;  // of the distortion; below it the polynomial is about to fold back

// How fast the distorted radius grows with the true one: the tangent, or for a fisheye the angle.
double slope(const Lens& lens, double squared_radius) {
  const auto [k1, k2, k3, k4] = lens.distortion;
  const double rr = squared_radius;
  return 1 + rr * (3 * k1 +
                   rr * (5 * k2 + (lens.model == LensModel::kFisheye ? rr * (7 * k3 + rr * 9 * k4) : 0)));
}

}  // namespace

std::optional<cv::Point2d> Lens::project(const cv::Vec3d& direction) const {
  if (model == LensModel::kPerspective && !(direction[2] > 0)) return std::nullopt;
  const auto [x, y] = undistorted(model, direction.val);
  const double rr = x * x + y * y;
  if (!(std::min(slope(*this, rr), slope(*this, rr / 2)) > kLeastSlope)) return std::nullopt;
  const auto [u, v] = distorted(model, distortion.data(), x, y);
  return centre + cv::Point2d(focal.x * u, focal.y * v);
}

// Newton's method, with the radial slope for the derivative.
cv::Vec3d Lens::direction(cv::Point2d pixel) const {
  const cv::Point2d wanted((pixel.x - centre.x) / focal.x, (pixel.y - centre.y) / focal.y);
  cv::Point2d plane = wanted;
  for (int step = 0; step < kUndistortionSteps; ++step) {
    const auto [u, v] = distorted(model, distortion.data(), plane.x, plane.y);
    const cv::Point2d miss = wanted - cv::Point2d(u, v);
    plane += miss / std::max(slope(*this, plane.dot(plane)), 3 * kLeastSlope);
    if (miss.dot(miss) < 1e-11) break;
  }
  if (model == LensModel::kPerspective) return cv::normalize(cv::Vec3d(plane.x, plane.y, 1));
  const double angle = cv::norm(plane) + 1e-12;
  const double across = std::sin(angle) / angle;
  return {plane.x * across, plane.y * across, std::cos(angle)};
}

Lens plain_lens(cv::Size size, double focal) {
  return {LensModel::kPerspective, {focal, focal}, {(size.width - 1) / 2.0, (size.height - 1) / 2.0}};
}

int Reconstruction::registered() const {
  return static_cast<int>(
      std::ranges::count_if(cameras, [](const Camera& camera) { return camera.group >= 0; }));
}

}  // namespace matchlift
