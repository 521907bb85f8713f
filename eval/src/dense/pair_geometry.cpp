#include "dense/pair_geometry.h"

#include <opencv2/calib3d.hpp>

#include "dense/positions.h"

namespace matchlift::dense {
namespace {

constexpr float kEpipolarTolerance = 1;   // pixels
constexpr float kPlaneTolerance = 0.8F;   // a homography has 2.5 times this
constexpr float kPlanarShare = 0.7F;      // of the matches
constexpr float kLeastRigidShare = 0.8F;  // with less, too much moves for stereo to pay
constexpr float kNarrowParallax = 0.02F;  // of the long side, for the median match

cv::Matx33d cross_matrix(const cv::Vec3d& v) { return {0, -v[2], v[1], v[2], 0, -v[0], -v[1], v[0], 0}; }

cv::Vec3d lifted(cv::Point2f point) { return {point.x, point.y, 1}; }

bool is_on_epipolar_line(cv::Point2f a, cv::Point2f b, const cv::Matx33d& fundamental) {
  const cv::Vec3d line = fundamental * lifted(a);
  return std::abs(line.dot(lifted(b))) < 1.5 * kEpipolarTolerance * std::hypot(line[0], line[1]);
}

// The same homography, with the sign that puts this point in front.
cv::Matx33d facing(const cv::Matx33d& homography, cv::Point2f point) {
  return (homography * lifted(point))[2] < 0 ? -homography : homography;
}

// The share of the matches that lie on their epipolar lines.
float rigid_share(const Correspondences& matches, const cv::Matx33d& fundamental) {
  float count = 0;
  for (size_t k = 0; k < matches.a.size(); ++k)
    count += is_on_epipolar_line(matches.a[k], matches.b[k], fundamental) ? 1 : 0;
  return count / static_cast<float>(std::max<size_t>(matches.a.size(), 1));
}

}  // namespace

PairGeometry fit_pair_geometry(const Correspondences& matches, cv::Size size_a) {
  constexpr double kLoose = 0.03;  // of the long side; so that the homography follows most of a deep scene
  const int long_side = std::max(size_a.width, size_a.height);
  PairGeometry geometry;
  if (matches.size() < kLeastSupport) return geometry;

  const PairModel model = refined(ransac(ModelKind::kHomography, matches, kPlaneTolerance, 0), matches);
  geometry.is_planar = model.count_fitting(matches) >= kPlanarShare * matches.size();
  cv::Mat plane(model.matrix());
  if (!geometry.is_planar) {
    const cv::Mat affine =
        cv::estimateAffine2D(matches.a, matches.b, cv::noArray(), cv::RANSAC, kLoose * long_side);
    plane = cv::Mat::eye(3, 3, CV_64F);
    if (!affine.empty() && cv::checkRange(affine)) affine.copyTo(plane.rowRange(0, 2));
  }
  geometry.homography = facing(plane, matches.a.front());

  std::vector<float> residuals;
  for (size_t k = 0; k < matches.a.size(); ++k) {
    const float residual = length(transformed(geometry.homography, matches.a[k]) - matches.b[k]);
    residuals.push_back(std::isnan(residual) ? HUGE_VALF : residual);
  }
  std::ranges::sort(residuals);
  geometry.is_narrow = residuals[residuals.size() / 2] < kNarrowParallax * long_side;
  if (geometry.is_planar) return geometry;
  const PairModel epipolar = ransac(ModelKind::kFundamental, matches, kEpipolarTolerance, 0);
  if (rigid_share(matches, epipolar.matrix()) >= kLeastRigidShare) geometry.fundamental = epipolar.matrix();
  return geometry;
}

// Every homography that agrees with F is [e]x F + e v' (Hartley and Zisserman 2004, result 13.3). With
// b x ([e]x F a + e v'a) = 0 for a match on the plane, v follows by least squares.
Parallax fit_parallax(const Correspondences& matches, const cv::Matx33d& fundamental,
                      std::vector<DepthSeed>& seeds) {
  cv::Vec3d epipole;
  cv::SVD::solveZ(fundamental.t(), epipole);
  const cv::Matx33d base = cross_matrix(epipole) * fundamental;
  cv::Matx33d normal;
  cv::Vec3d pull;
  std::vector<size_t> rigid;
  for (size_t k = 0; k < matches.a.size(); ++k) {
    if (!is_on_epipolar_line(matches.a[k], matches.b[k], fundamental)) continue;
    rigid.push_back(k);
    const cv::Vec3d a = lifted(matches.a[k]);
    const cv::Vec3d on_base = base * a;
    const cv::Point2d b = matches.b[k];
    const cv::Vec2d along(epipole[0] - b.x * epipole[2], epipole[1] - b.y * epipole[2]);
    normal += along.dot(along) * a * a.t();
    pull += along.dot({b.x * on_base[2] - on_base[0], b.y * on_base[2] - on_base[1]}) * a;
  }
  if (rigid.empty()) return {};
  cv::Matx33d homography = base + epipole * normal.solve(pull, cv::DECOMP_SVD).t();
  homography *= 1 / (homography * lifted(matches.a[rigid[rigid.size() / 2]]))[2];
  Parallax parallax{homography, epipole};
  for (const size_t k : rigid) {
    const float inverse_depth = parallax.inverse_depth(lifted(matches.a[k]), lifted(matches.b[k]));
    if (std::isfinite(inverse_depth)) seeds.push_back({matches.a[k], inverse_depth});
  }
  return parallax;
}

}  // namespace matchlift::dense
