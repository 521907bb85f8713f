#include "sfm/rays.h"

#include <algorithm>
#include <opencv2/core.hpp>

#include "thresholds.h"

namespace matchlift {

Ray::Ray(const Camera& camera, cv::Point2f pixel, float tolerance) : origin(camera.centre()) {
  const cv::Vec3d seen = camera.lens.direction(pixel);
  direction = camera.rotation.t() * seen;
  // Off the axis a pinhole stretches angles by 1 / cos across the radius, and by more along it.
  const double stretch = camera.lens.model == LensModel::kPerspective ? 1 / seen[2] : 1;
  this->tolerance = tolerance / (camera.lens.focal.x * stretch);
}

double reprojection_error(const WorldPoint& point, const Ray& ray) {
  const cv::Vec3d sight = towards(point, ray.origin);
  const double depth = sight.dot(ray.direction);
  return depth > 0 ? cv::norm(sight.cross(ray.direction)) / (depth * ray.tolerance) : HUGE_VAL;
}

double worst_reprojection_error(const WorldPoint& point, std::span<const Ray> rays) {
  double worst = 0;
  for (const Ray& ray : rays) worst = std::max(worst, reprojection_error(point, ray));
  return worst;
}

// The epipolar plane of a has the normal baseline x a, and b's error is its angle with that plane.
double epipolar_error(const Ray& a, const Ray& b) {
  const cv::Vec3d baseline = b.origin - a.origin;
  const cv::Vec3d normal_a = baseline.cross(a.direction);
  const cv::Vec3d normal_b = baseline.cross(b.direction);
  return std::abs(normal_a.dot(b.direction)) *
         (1 / (cv::norm(normal_a) * b.tolerance + DBL_MIN) +
          1 / (cv::norm(normal_b) * a.tolerance + DBL_MIN)) /
         2;
}

// The point is written as an offset (u, v) across the first ray and an inverse depth r along it:
// X = (d + u e1 + v e2 + r C, r). Its direction from any camera is then linear in (u, v, r, 1), and dividing
// the part across that camera's ray by the last estimate of the depth makes it a reprojection error.
WorldPoint triangulate(std::span<const Ray> rays) {
  constexpr int kReweightings = 3;
  const Ray& first = rays.front();
  const cv::Vec3d e1 = cv::normalize(
      first.direction.cross(std::abs(first.direction[0]) < 0.7 ? cv::Vec3d(1, 0, 0) : cv::Vec3d(0, 1, 0)));
  const cv::Vec3d e2 = first.direction.cross(e1);
  cv::Vec4d unknowns(0, 0, 0, 1);
  for (int step = 0; step < kReweightings; ++step) {
    cv::Matx44d normal;
    for (const Ray& ray : rays) {
      std::array<cv::Vec3d, 4> columns = {e1, e2, first.origin - ray.origin, first.direction};
      double depth = 0;
      for (int k = 0; k < 4; ++k) {
        const double along = columns[k].dot(ray.direction);
        depth += along * unknowns[k];
        columns[k] -= along * ray.direction;
      }
      const double scale = (step == 0 ? 1 : std::max(1e-3, std::abs(depth))) * ray.tolerance;
      for (int i = 0; i < 3; ++i) {
        for (int j = 0; j < 4; ++j) normal(i, j) += columns[i].dot(columns[j]) / (scale * scale);
      }
    }
    normal(2, 2) += 1e-9;
    const cv::Matx31d found = normal.get_minor<3, 3>(0, 0).inv() * -normal.get_minor<3, 1>(0, 3);
    unknowns = {found(0), found(1), found(2), 1};
    if (!(unknowns[2] >= 0)) {  // beyond infinity
      const cv::Matx21d across = normal.get_minor<2, 2>(0, 0).inv() * -normal.get_minor<2, 1>(0, 3);
      unknowns = {across(0), across(1), 0, 1};
    }
  }
  const cv::Vec3d point = first.direction + unknowns[0] * e1 + unknowns[1] * e2 + unknowns[2] * first.origin;
  return {point[0], point[1], point[2], unknowns[2]};
}

std::optional<WorldPoint> triangulate_robustly(std::vector<Ray>& rays, double limit) {
  for (const size_t all = rays.size(); rays.size() >= std::max<size_t>(2, all / 2 + 1);) {
    const WorldPoint point = triangulate(rays);
    const auto worst =
        std::ranges::max_element(rays, {}, [&](const Ray& ray) { return reprojection_error(point, ray); });
    if (reprojection_error(point, *worst) <= limit) return point;
    rays.erase(worst);
  }
  return std::nullopt;
}

bool has_parallax(const WorldPoint& point, std::span<const Ray> rays) {
  static const double kCosine = std::cos(kLeastParallax * CV_PI / 180);
  const cv::Vec3d first = cv::normalize(towards(point, rays.front().origin));
  return std::ranges::any_of(
      rays, [&](const Ray& ray) { return cv::normalize(towards(point, ray.origin)).dot(first) < kCosine; });
}

}  // namespace matchlift
