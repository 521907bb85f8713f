#include "matchlift/eval/dense_map.h"

#include <algorithm>
#include <array>
#include <opencv2/calib3d.hpp>

#include "dense/positions.h"
#include "geometry/interpolator.h"

#include "matchlift/error.h"

namespace matchlift {
namespace {

constexpr int kCells = 36;          // along the long side
constexpr int kMatchesPerCell = 8;  // more add time and little else
// Lengths below are shares of the long side.
constexpr double kBaseThreshold = 0.03;  // loose, so that the homography follows most of the scene
constexpr double kMatchNoise = 0.003;    // of a right match
constexpr double kAgreeing = 0.015;      // between the offsets of two matches at one place
constexpr double kSteepest = 1;          // slope of the offsets between two that lie apart

cv::Point2f project(const cv::Matx33d& homography, cv::Point2f point) {
  const cv::Vec3d mapped = homography * cv::Vec3d(point.x, point.y, 1);
  return cv::Point2d(mapped[0] / mapped[2], mapped[1] / mapped[2]);
}

// A homography, unless its horizon comes near the image, where it would send pixels to infinity.
cv::Matx33d fit_base(const std::vector<cv::Point2f>& from, const std::vector<cv::Point2f>& to, cv::Size size,
                     double threshold) {
  constexpr size_t kLeastForPerspective = 10;
  constexpr double kMaxDepthRatio = 4;
  if (from.size() >= kLeastForPerspective) {
    if (const cv::Mat found = cv::findHomography(from, to, cv::RANSAC, threshold); !found.empty()) {
      const cv::Matx33d homography = found;
      const double across = homography(2, 0) * size.width;
      const double down = homography(2, 1) * size.height;
      const auto [least, most] = std::minmax({1.0, 1 + across, 1 + down, 1 + across + down});
      if (most < kMaxDepthRatio * least) return homography;
    }
  }
  cv::Matx33d base = cv::Matx33d::eye();
  const cv::Mat1d affine = cv::estimateAffine2D(from, to, cv::noArray(), cv::RANSAC, threshold);
  if (!affine.empty() && cv::checkRange(affine)) std::copy(affine.begin(), affine.end(), base.val);
  return base;
}

}  // namespace

std::optional<DenseMap> DenseMap::fit(const ImagePoints& a, const ImagePoints& b,
                                      std::span<const Match> matches) {
  const auto long_a = static_cast<float>(std::max({a.size.width, a.size.height, 1}));
  const auto long_b = static_cast<float>(std::max({b.size.width, b.size.height, 1}));
  DenseMap map;
  map.side_ = long_a;
  Correspondences positions;
  cv::Mat1i in_cell(kCells, kCells, 0);
  for (const Match& match : matches) {
    internal::require_index("point_a", match.point_a, a.points.size());
    internal::require_index("point_b", match.point_b, b.points.size());
    const cv::Point2f source = a.points[match.point_a];
    const cv::Point2f target = b.points[match.point_b];
    if (match.weight > 0 && !std::isnan(source.dot(target)) &&
        in_cell(dense::nearest_pixel(source * kCells / long_a, in_cell.size()))++ < kMatchesPerCell)
      positions.add(source, target);
  }
  if (positions.a.size() < kLeastMatches) return std::nullopt;

  map.b_from_a_ = fit_base(positions.a, positions.b, a.size, kBaseThreshold * long_b);
  Correspondences offsets = positions;
  for (int k = 0; k < offsets.size(); ++k) offsets.b[k] -= project(map.b_from_a_, offsets.a[k]);
  if (!cv::checkRange(offsets.b)) return std::nullopt;
  // At its own position a wrong match outweighs the others, so each is first tested against those around it.
  const PointIndex index(offsets.a);
  Correspondences agreeing;
  for (int k = 0; k < offsets.size(); ++k) {
    const std::vector<int> near = index.nearest(offsets.a[k], kNearMatches + 1);
    const auto agrees = [&](int other) {
      return cv::norm(offsets.b[other] - offsets.b[k]) <=
             kAgreeing * long_b + cv::norm(positions.a[other] - positions.a[k]) * kSteepest * long_b / long_a;
    };
    if (std::ranges::count_if(near, agrees) >= std::ssize(near) / 2) agreeing.add(offsets.a[k], offsets.b[k]);
  }
  if (agreeing.a.empty()) return std::nullopt;
  map.rest_ = std::make_shared<Interpolator>(agreeing, kMatchNoise * long_b);
  return map;
}

cv::Point2f DenseMap::operator()(cv::Point2f in_a) const {
  return project(b_from_a_, in_a) + (*rest_)(in_a).position;
}

float DenseMap::gap(cv::Point2f in_a) const {
  return static_cast<float>(cv::norm(rest_->matches().a[rest_->near(in_a).front()] - in_a)) / side_;
}

}  // namespace matchlift
