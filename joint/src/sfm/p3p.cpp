#include "sfm/p3p.h"

#include <Eigen/Dense>
#include <opencv2/core.hpp>

namespace matchlift {
namespace {

// One real root of the cubic det(s a + t b), by bisection. The ends have opposite signs.
Eigen::Matrix3d degenerate_member(const Eigen::Matrix3d& a, const Eigen::Matrix3d& b) {
  const auto mixed = [](const Eigen::Matrix3d& m, const Eigen::Matrix3d& n) {
    return m.col(0).cross(m.col(1)).dot(n.col(2)) + m.col(1).cross(m.col(2)).dot(n.col(0)) +
           m.col(2).cross(m.col(0)).dot(n.col(1));
  };
  const std::array c = {a.determinant(), mixed(a, b), mixed(b, a), b.determinant()};
  double low = -1;
  double high = 1;
  for (int step = 0; step < 48; ++step) {  // the member is (1 - |t|) a + t b
    const double t = (low + high) / 2;
    const double s = 1 - std::abs(t);
    const double value = ((c[0] * s + c[1] * t) * s + c[2] * t * t) * s + c[3] * t * t * t;
    (value * c[3] > 0 ? high : low) = t;
  }
  return (1 - std::abs(low)) * a + low * b;
}

// The axes of a triangle, as columns.
cv::Matx33d axes_of(const std::array<cv::Vec3d, 3>& corners) {
  const cv::Vec3d x = cv::normalize(corners[1] - corners[0]);
  const cv::Vec3d z = cv::normalize(x.cross(corners[2] - corners[0]));
  const cv::Vec3d y = z.cross(x);
  return {x[0], y[0], z[0], x[1], y[1], z[1], x[2], y[2], z[2]};
}

}  // namespace

std::vector<std::pair<cv::Matx33d, cv::Vec3d>> solve_p3p(const std::array<cv::Vec3d, 3>& points,
                                                         const std::array<cv::Vec3d, 3>& rays) {
  // d' side(i, j) d = 1
  const auto side = [&](int i, int j) {
    Eigen::Matrix3d m = Eigen::Matrix3d::Zero();
    m(i, i) = m(j, j) = 1;
    m(i, j) = m(j, i) = -rays[i].dot(rays[j]);
    return Eigen::Matrix3d(m / cv::normL2Sqr<double, double>(cv::Vec3d(points[i] - points[j]).val, 3));
  };
  const Eigen::Matrix3d third = side(1, 2);
  const Eigen::Matrix3d first = (side(0, 1) - third).normalized();
  const Eigen::Matrix3d second = (side(0, 2) - third).normalized();
  const Eigen::Matrix3d planes = degenerate_member(first, second);
  if (!planes.allFinite()) return {};
  const Eigen::Matrix3d& quadric =
      std::abs(planes.cwiseProduct(first).sum()) < std::abs(planes.cwiseProduct(second).sum()) ? first
                                                                                               : second;
  const Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> spectrum(planes);
  const Eigen::Vector3d& values = spectrum.eigenvalues();
  const Eigen::Vector3d hinge = spectrum.eigenvectors().col(1);

  std::vector<std::pair<cv::Matx33d, cv::Vec3d>> poses;
  for (const double plane : {-1, 1}) {
    const Eigen::Vector3d across = std::sqrt(values[2]) * spectrum.eigenvectors().col(0) +
                                   plane * std::sqrt(-values[0]) * spectrum.eigenvectors().col(2);
    const double a = hinge.dot(quadric * hinge);
    const double b = hinge.dot(quadric * across);
    const double root = std::sqrt(b * b - a * across.dot(quadric * across));
    for (const double line : {-1, 1}) {
      Eigen::Vector3d d = (line * root - b) * hinge + a * across;
      d /= std::copysign(std::sqrt(d.dot(third * d)), d[0]);
      if (!(d[0] > 0 && d[1] > 0 && d[2] > 0)) continue;
      const cv::Matx33d rotation =
          axes_of({d[0] * rays[0], d[1] * rays[1], d[2] * rays[2]}) * axes_of(points).t();
      poses.emplace_back(rotation, d[0] * rays[0] - rotation * points[0]);
    }
  }
  return poses;
}

}  // namespace matchlift
