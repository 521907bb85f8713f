#include <algorithm>
#include <opencv2/core.hpp>

#include "geometry/lens_model.h"

namespace matchlift {
namespace {

constexpr int kUndistortionSteps = 20;
constexpr double kConverged = 1e-3;
constexpr int kShutterSteps = 3;
constexpr double kLeastSlope = 0.1;  // of the distortion; below it the polynomial is about to fold back

// How fast the distorted radius grows with the true one: the tangent, or for a fisheye the angle.
double slope(const Lens& lens, double squared_radius) {
  const auto [k1, k2, k3, k4] = lens.distortion;
  const double rr = squared_radius;
  return 1 + rr * (3 * k1 +
                   rr * (5 * k2 + (lens.model == LensModel::kFisheye ? rr * (7 * k3 + rr * 9 * k4) : 0)));
}

std::optional<cv::Point2d> project_at_once(const Lens& lens, const cv::Vec3d& direction) {
  if (lens.is_sphere()) {
    const auto [x, y, z] = direction.val;
    return lens.centre +
           cv::Point2d(lens.focal.x * std::atan2(x, z), lens.focal.y * std::atan2(y, std::hypot(x, z)));
  }
  if (lens.model == LensModel::kDivision) {
    const Division model(lens);
    const double s = model.scale(direction);
    const cv::Point2d q(s * direction[0], s * direction[1]);
    if (!(s > 0 && std::abs(s * direction[2] - model.height(q.dot(q))) < kConverged * model.f))
      return std::nullopt;
    return lens.centre + cv::Point2d(q.x, q.y * lens.focal.y / lens.focal.x);
  }
  if (lens.model == LensModel::kPerspective && !(direction[2] > 0)) return std::nullopt;
  const auto [x, y] = undistorted(lens.model, direction.val);
  const double rr = x * x + y * y;
  if (!(std::min(slope(lens, rr), slope(lens, rr / 2)) > kLeastSlope)) return std::nullopt;
  const auto [u, v] = distorted(lens.model, lens.distortion.data(), x, y);
  return lens.centre + cv::Point2d(lens.focal.x * u, lens.focal.y * v);
}

// The unit vector that undistorted() takes to `plane`.
cv::Vec3d direction_through(LensModel model, cv::Point2d plane) {
  if (model == LensModel::kPerspective)
    return cv::Vec3d(plane.x, plane.y, 1) * (1 / std::sqrt(1 + plane.dot(plane)));
  const double angle = cv::norm(plane) + 1e-12;
  const double across = std::sin(angle) / angle;
  return {plane.x * across, plane.y * across, std::cos(angle)};
}

// Where there is no closed form: Newton's method, with the radial slope for the derivative.
cv::Vec3d direction_at_once(const Lens& lens, cv::Point2d pixel) {
  const cv::Point2d wanted((pixel.x - lens.centre.x) / lens.focal.x,
                           (pixel.y - lens.centre.y) / lens.focal.y);
  if (lens.is_sphere())
    return {std::sin(wanted.x) * std::cos(wanted.y), std::sin(wanted.y),
            std::cos(wanted.x) * std::cos(wanted.y)};
  if (lens.model == LensModel::kDivision) {
    const cv::Point2d q = wanted * lens.focal.x;
    return cv::normalize(cv::Vec3d(q.x, q.y, Division(lens).height(q.dot(q))));
  }
  cv::Point2d plane = wanted;
  for (int step = 0; step < kUndistortionSteps; ++step) {
    const auto [u, v] = distorted(lens.model, lens.distortion.data(), plane.x, plane.y);
    const cv::Point2d miss = wanted - cv::Point2d(u, v);
    plane += miss / std::max(slope(lens, plane.dot(plane)), 3 * kLeastSlope);
    if (miss.dot(miss) < 1e-8) break;  // and the step has squared that
  }
  return direction_through(lens.model, plane);
}

}  // namespace

// The line depends on the pixel, and the pixel hardly on the line.
std::optional<cv::Point2d> Lens::project(const cv::Vec3d& direction) const {
  std::optional<cv::Point2d> pixel = project_at_once(*this, direction);
  for (int step = 0; step < kShutterSteps && pixel && shutter.rolls(); ++step)
    pixel = project_at_once(*this, direction - shutter.line(*pixel - centre) * shutter.turn.cross(direction));
  return pixel;
}

cv::Point2d miss_of(const Lens& lens, const cv::Vec3d& direction, cv::Point2d pixel) {
  const std::optional<cv::Point2d> seen = project_at_once(
      lens, direction - lens.shutter.line(pixel - lens.centre) * lens.shutter.turn.cross(direction));
  return seen ? offset_between(lens, pixel, *seen) : cv::Point2d(HUGE_VAL, 0);
}

cv::Vec3d Lens::direction(cv::Point2d pixel) const {
  const cv::Vec3d seen = direction_at_once(*this, pixel);
  if (!shutter.rolls()) return seen;
  const cv::Vec3d turned = shutter.line(pixel - centre) * shutter.turn;
  return cv::normalize(seen + turned.cross(seen) + turned.dot(seen) * turned);
}

Lens plain_lens(cv::Size size, double focal) {
  return {LensModel::kPerspective, {focal, focal}, {(size.width - 1) / 2.0, (size.height - 1) / 2.0}};
}

Lens sphere_lens(cv::Size size) {
  return {LensModel::kEquirectangular,
          {size.width / (2 * CV_PI), size.height / CV_PI},
          plain_lens(size, 1).centre};
}

int Reconstruction::registered() const {
  return static_cast<int>(
      std::ranges::count_if(cameras, [](const Camera& camera) { return camera.group >= 0; }));
}

}  // namespace matchlift
