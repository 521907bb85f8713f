#include "geometry/linear_fit.h"

#include <opencv2/core.hpp>

namespace matchlift {
namespace {

// Lifts the positions, and gives them the same spread in all directions. Returns the matrix that did it.
cv::Matx33d whiten(std::span<const cv::Point2f> positions, cv::Size sphere, std::vector<cv::Vec3d>& lifts) {
  cv::Matx33d scatter;
  for (const cv::Point2f& position : positions) {
    lifts.push_back(lifted(position, sphere));
    scatter += lifts.back() * lifts.back().t();
  }
  cv::Vec3d spreads;
  cv::Matx33d axes;
  cv::eigen(scatter, spreads, axes);
  for (double& spread : spreads.val) spread = 1 / std::sqrt(std::max(spread, 1e-12));
  const cv::Matx33d whitening = cv::Matx33d::diag(spreads) * axes;
  for (cv::Vec3d& lift : lifts) lift = whitening * lift;
  return whitening;
}

}  // namespace

cv::Matx33d fit_linear(ModelKind kind, const Correspondences& matches) {
  std::vector<cv::Vec3d> a;
  std::vector<cv::Vec3d> b;
  const cv::Matx33d from_a = whiten(matches.a, matches.spheres[0], a);
  const cv::Matx33d from_b = whiten(matches.b, matches.spheres[1], b);
  cv::Matx<double, 9, 9> normal;
  for (int k = 0; k < matches.size(); ++k) {
    const auto demand = [&](const cv::Vec3d& across) {  // across' M a = 0
      const cv::Matx<double, 9, 1> row = (across * a[k].t()).reshape<9, 1>();
      normal += row * row.t();
    };
    if (kind == ModelKind::kFundamental) {
      demand(b[k]);
    } else {
      for (const cv::Vec3d& axis : {cv::Vec3d(1, 0, 0), {0, 1, 0}, {0, 0, 1}}) demand(b[k].cross(axis));
    }
  }
  cv::Matx<double, 9, 1> values;
  cv::eigen(normal, values, normal);
  const cv::Matx33d matrix = normal.row(8).reshape<3, 3>();
  if (kind == ModelKind::kHomography) {
    double forward = 0;
    for (int k = 0; k < matches.size(); ++k) forward += b[k].dot(matrix * a[k]);
    return from_b.inv() * matrix * from_a * std::copysign(1.0, forward);
  }
  cv::Vec3d singular;
  cv::Matx33d left;
  cv::Matx33d right;
  cv::SVD::compute(matrix, singular, left, right);
  return from_b.t() * left * cv::Matx33d::diag({singular[0], singular[1], 0}) * right * from_a;
}

}  // namespace matchlift
