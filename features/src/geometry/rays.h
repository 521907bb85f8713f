// Multi-view geometry on viewing rays, so that it holds for every lens model.
#pragma once

#include <opencv2/core/matx.hpp>
#include <span>

#include "geometry/thresholds.h"
#include "matchlift/features/camera.h"

namespace matchlift {

// A 3-D point in homogeneous coordinates. The last is never negative, and is 0 at infinity, so cameras with
// no distance between them need no special case.
using WorldPoint = cv::Vec4d;

inline WorldPoint homogeneous(const cv::Vec3d& point) { return {point[0], point[1], point[2], 1}; }
inline cv::Vec3d euclidean(const WorldPoint& point) { return cv::Vec3d(point.val) / point[3]; }
inline cv::Vec3d towards(const WorldPoint& point, const cv::Vec3d& from) {
  return cv::Vec3d(point.val) - point[3] * from;
}

// An observation, as a ray in the world.
struct Ray {
  Ray() = default;
  Ray(const Camera& camera, cv::Point2f pixel, float tolerance);

  cv::Vec3d origin;
  cv::Vec3d direction;   // a unit vector
  double tolerance = 1;  // the angle, in radians, that the tolerance in pixels makes there
};

// All errors are in tolerances.
double reprojection_error(const WorldPoint& point, const Ray& ray);
double worst_reprojection_error(const WorldPoint& point, std::span<const Ray> rays);
double epipolar_error(const Ray& a, const Ray& b);  // the mean over both images

// The point of least squared reprojection error for two or more rays.
WorldPoint triangulate(std::span<const Ray> rays);

// The point that the most rays pass within `limit` of, if two or more do.
std::optional<WorldPoint> triangulate_robustly(std::span<const Ray> rays, double limit);

// Whether the rays are far enough apart to fix the point's depth.
bool has_parallax(const WorldPoint& point, std::span<const Ray> rays, double least = kLeastParallax);

// Whether they are two tolerances apart. Such a depth serves a camera that is as near as those that gave it.
inline bool has_rough_depth(const WorldPoint& point, std::span<const Ray> rays) {
  return has_parallax(point, rays, std::min(kLeastParallax, 2 * rays.front().tolerance));
}

}  // namespace matchlift
