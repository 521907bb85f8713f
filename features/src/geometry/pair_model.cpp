#include "geometry/pair_model.h"

#include <opencv2/calib3d.hpp>

namespace matchlift {
namespace {

// A homography bounds both coordinates and real planes are not quite flat, so it gets more room.
constexpr float kHomographySlack = 2.5;
constexpr double kPlanarShare = 0.8;
// Matches this many tolerances off a homography show depth, if enough of them share an epipole. Two always
// do, and a few more by chance.
constexpr float kOffPlane = 4;
constexpr int kLeastOffPlane = 20;
constexpr double kLeastOffPlaneShare = 1.0 / 3;
constexpr int kLeastMatches = 8;
constexpr int kFundamentalIterations = 2000;
constexpr int kHomographyIterations = 200;  // it only counts if most matches fit, which is quickly found
constexpr int kRefinements = 3;
constexpr float kCoreShare = 0.6F;  // of the tolerance; matches beyond it drag a refinement off the plane

cv::Point2f apply_homography(const cv::Matx33d& matrix, cv::Point2f point) {
  const cv::Vec3d mapped = matrix * cv::Vec3d(point.x, point.y, 1);
  return cv::Point2d(mapped[0] / mapped[2], mapped[1] / mapped[2]);
}

}  // namespace

Correspondences::Correspondences(const std::vector<cv::Point2f>& points_a,
                                 const std::vector<cv::Point2f>& points_b, std::span<const Match> matches) {
  a.reserve(matches.size());
  b.reserve(matches.size());
  for (const Match& match : matches) add(points_a[match.point_a], points_b[match.point_b]);
}

Map FittedMap::inliers() const {
  Map kept{map.object_a, map.object_b};
  kept.matches.reserve(inlier_count);
  for (size_t k = 0; k < is_inlier.size(); ++k) {
    if (is_inlier[k]) kept.matches.push_back(map.matches[k]);
  }
  return kept;
}

float pixel_tolerance(const View& view, const MatchingOptions& options) {
  return std::max(1.0F, static_cast<float>(options.tolerance * view.long_side()));
}

float pixel_tolerance(const View& a, const View& b, const MatchingOptions& options) {
  return (pixel_tolerance(a, options) + pixel_tolerance(b, options)) / 2;
}

PairModel::PairModel(ModelKind kind, const cv::Matx33d& matrix, float epipolar_tolerance)
    : kind_(kind),
      matrix_(matrix),
      backward_(kind == ModelKind::kHomography ? matrix.inv() : matrix.t()),
      tolerance_(epipolar_tolerance * (kind == ModelKind::kHomography ? kHomographySlack : 1)) {}

PairModel PairModel::reversed() const {
  PairModel model = *this;
  std::swap(model.matrix_, model.backward_);
  return model;
}

cv::Point2f PairModel::transfer(cv::Point2f a) const { return apply_homography(matrix_, a); }

float PairModel::error(cv::Point2f a, cv::Point2f b) const {
  if (kind_ == ModelKind::kNone) return HUGE_VALF;
  if (kind_ == ModelKind::kHomography) {
    return static_cast<float>(cv::norm(transfer(a) - b) + cv::norm(apply_homography(backward_, b) - a)) / 2;
  }
  const cv::Vec3d in_b = matrix_ * cv::Vec3d(a.x, a.y, 1);
  const cv::Vec3d in_a = backward_ * cv::Vec3d(b.x, b.y, 1);
  const auto scale = [](const cv::Vec3d& line) {
    return 1 / std::sqrt(line[0] * line[0] + line[1] * line[1] + DBL_MIN);
  };
  return static_cast<float>(std::abs(in_b.dot({b.x, b.y, 1})) * (scale(in_a) + scale(in_b)) / 2);
}

int PairModel::count_fitting(const Correspondences& matches) const {
  int count = 0;
  for (int k = 0; k < matches.size(); ++k) count += fits(matches.a[k], matches.b[k]) ? 1 : 0;
  return count;
}

PairModel ransac(ModelKind kind, const Correspondences& matches, float epipolar_tolerance, unsigned seed) {
  const bool planar = kind == ModelKind::kHomography;
  cv::UsacParams params;
  params.confidence = 0.999;
  params.maxIterations = planar ? kHomographyIterations : kFundamentalIterations;
  params.randomGeneratorState = static_cast<int>(seed);
  // OpenCV measures the Sampson distance, which is 1 / sqrt(2) of that from an epipolar line.
  params.threshold = epipolar_tolerance * (planar ? kHomographySlack : M_SQRT1_2);
  cv::Mat matrix;
  cv::Mat inliers;
  try {
    matrix = planar ? cv::findHomography(matches.a, matches.b, inliers, params)
                    : cv::findFundamentalMat(matches.a, matches.b, inliers, params);
  } catch (const cv::Exception&) {
    return {};  // degenerate points
  }
  return matrix.rows == 3 && cv::checkRange(matrix) ? PairModel(kind, matrix, epipolar_tolerance)
                                                    : PairModel();
}

PairModel fit_model(const Correspondences& matches, float epipolar_tolerance, unsigned seed) {
  if (matches.size() < kLeastMatches) return {};
  const PairModel homography = ransac(ModelKind::kHomography, matches, epipolar_tolerance, seed);
  const int planar = homography.count_fitting(matches);
  Correspondences off_plane;
  for (int k = 0; k < matches.size(); ++k) {
    if (homography.error(matches.a[k], matches.b[k]) <= kOffPlane * homography.tolerance()) continue;
    off_plane.add(matches.a[k], matches.b[k]);
  }
  if (planar >= kPlanarShare * matches.size() && off_plane.size() < kLeastOffPlane) return homography;
  const PairModel fundamental = ransac(ModelKind::kFundamental, matches, epipolar_tolerance, seed);
  const bool shows_depth = fundamental.count_fitting(off_plane) >=
                           std::max<double>(kLeastOffPlane, kLeastOffPlaneShare * off_plane.size());
  return !shows_depth && planar >= kPlanarShare * fundamental.count_fitting(matches) ? homography
                                                                                     : fundamental;
}

PairModel refined(PairModel model, const Correspondences& matches) {
  for (int round = 0; round < kRefinements && model.kind() == ModelKind::kHomography; ++round) {
    Correspondences core;
    for (int k = 0; k < matches.size(); ++k) {
      if (model.error(matches.a[k], matches.b[k]) <= kCoreShare * model.tolerance())
        core.add(matches.a[k], matches.b[k]);
    }
    if (core.size() < kLeastMatches) break;
    const cv::Mat matrix = cv::findHomography(core.a, core.b);
    if (matrix.empty()) break;
    model = PairModel(ModelKind::kHomography, matrix, model.tolerance() / kHomographySlack);
  }
  return model;
}

}  // namespace matchlift
