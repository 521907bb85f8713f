#include "geometry/rays.h"

#include <algorithm>
#include <opencv2/core.hpp>

#include "geometry/lens_model.h"
#include "geometry/thresholds.h"

namespace matchlift {

Ray::Ray(const Camera& camera, cv::Point2f pixel, float tolerance) : origin(camera.centre()) {
  const cv::Vec3d seen = camera.lens.direction(pixel);
  direction = camera.rotation.t() * seen;
  // Off the axis a pinhole stretches angles by 1 / cos across the radius, and by more along it. A barrel
  // squeezes them along it.
  const Lens& lens = camera.lens;
  double pixels = lens.focal.x / (lens.model == LensModel::kPerspective ? seen[2] : 1);  // for each radian
  if (lens.model == LensModel::kDivision) {
    const Division model(lens);
    const double qq = cv::normL2Sqr<double>(cv::Point2d(pixel) - lens.centre);
    const double squared = qq + model.height(qq) * model.height(qq);
    pixels = std::min(std::sqrt(squared), squared / std::abs(model.height(qq) - 2 * qq * model.slope(qq)));
  }
  this->tolerance = tolerance / pixels;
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
  const Ray& first = rays.front();
  const cv::Vec3d e1 = cv::normalize(
      first.direction.cross(std::abs(first.direction[0]) < 0.7 ? cv::Vec3d(1, 0, 0) : cv::Vec3d(0, 1, 0)));
  const cv::Vec3d e2 = first.direction.cross(e1);
  cv::Vec4d unknowns(0, 0, 0, 1);
  for (const bool knows_depth : {false, true}) {
    cv::Matx44d normal;
    for (const Ray& ray : rays) {
      // In the basis (e1, e2, d), the columns are the three axes and the baseline b.
      const cv::Vec3d baseline = first.origin - ray.origin;
      const cv::Vec3d b(baseline.dot(e1), baseline.dot(e2), baseline.dot(first.direction));
      const cv::Vec4d along(e1.dot(ray.direction), e2.dot(ray.direction), baseline.dot(ray.direction),
                            first.direction.dot(ray.direction));
      const double scale = (knows_depth ? std::max(1e-3, std::abs(along.dot(unknowns))) : 1) * ray.tolerance;
      const cv::Matx44d products(1, 0, b[0], 0, 0, 1, b[1], 0, b[0], b[1], b.dot(b), b[2], 0, 0, b[2], 1);
      normal += (products - along * along.t()) * (1 / (scale * scale));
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

// All the rays usually agree. Otherwise it is MSAC over pairs of them, far apart in the list first.
std::optional<WorldPoint> triangulate_robustly(std::span<const Ray> rays, double limit) {
  if (rays.size() < 2) return std::nullopt;
  const auto cost_of = [&](const WorldPoint& point) {
    double cost = 0;
    for (const Ray& ray : rays) cost += std::min(1.0, std::pow(reprojection_error(point, ray) / limit, 2));
    return cost;
  };
  WorldPoint best = triangulate(rays);
  if (worst_reprojection_error(best, rays) <= limit) return best;
  double least = cost_of(best);
  const size_t spacing = 1 + rays.size() / kMostRays;
  for (size_t gap = rays.size() / 2; gap > 0 && 2 * least > static_cast<double>(rays.size()) - 1; gap /= 2) {
    for (size_t k = 0; k < rays.size(); k += spacing) {
      const WorldPoint point = triangulate(std::array{rays[k], rays[(k + gap) % rays.size()]});
      if (const double cost = cost_of(point); cost < least) std::tie(best, least) = std::pair(point, cost);
    }
  }
  std::vector<Ray> agreeing;
  std::ranges::copy_if(rays, std::back_inserter(agreeing),
                       [&](const Ray& ray) { return reprojection_error(best, ray) <= limit; });
  if (agreeing.size() < 2) return std::nullopt;
  const WorldPoint point = triangulate(agreeing);
  return cost_of(point) <= least ? point : best;
}

bool has_parallax(const WorldPoint& point, std::span<const Ray> rays, double least) {
  const double cosine = std::cos(least);
  const cv::Vec3d first = cv::normalize(towards(point, rays.front().origin));
  return std::ranges::any_of(
      rays, [&](const Ray& ray) { return cv::normalize(towards(point, ray.origin)).dot(first) < cosine; });
}

}  // namespace matchlift
