#include "geometry/pair_model.h"

#include <opencv2/calib3d.hpp>

#include "geometry/linear_fit.h"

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

cv::Point2f position_of(const cv::Vec3d& lift, cv::Size sphere) {
  return sphere.empty() ? cv::Point2d(lift[0] / lift[2], lift[1] / lift[2])
                        : sphere_lens(sphere).project(lift).value_or(cv::Point2d());
}

double distance_to(const cv::Vec3d& lift, cv::Point2f position, cv::Size sphere) {
  if (sphere.empty()) return cv::norm(position_of(lift, sphere) - position);
  return cv::norm(cv::normalize(lift) - lifted(position, sphere)) * sphere_lens(sphere).focal.x;
}

// Turns a position's product with a line into its distance from it.
double pixels_for(const cv::Vec3d& line, cv::Size sphere) {
  return sphere.empty() ? 1 / std::sqrt(line[0] * line[0] + line[1] * line[1] + DBL_MIN)
                        : sphere_lens(sphere).focal.x / (cv::norm(line) + DBL_MIN);
}

Correspondences matches_where(const Correspondences& matches, const auto& holds) {
  Correspondences some;
  some.spheres = matches.spheres;
  for (int k = 0; k < matches.size(); ++k) {
    if (holds(matches.a[k], matches.b[k])) some.add(matches.a[k], matches.b[k]);
  }
  return some;
}

// OpenCV's takes no rays. Each best sample is fitted again to its inliers (Chum, Matas and Kittler 2003).
PairModel ransac_on_rays(ModelKind kind, const Correspondences& matches, float tolerance,
                         const cv::UsacParams& params) {
  const int minimal = kind == ModelKind::kHomography ? 4 : 8;
  cv::RNG random(static_cast<uint64_t>(params.randomGeneratorState) + 1);
  PairModel best;
  int most = minimal - 1;
  for (int trial = 0, needed = params.maxIterations; trial < needed && matches.size() >= minimal; ++trial) {
    Correspondences sample;
    sample.spheres = matches.spheres;
    while (sample.size() < minimal) {
      const int k = random.uniform(0, matches.size());
      sample.add(matches.a[k], matches.b[k]);
    }
    for (;;) {
      const PairModel model(kind, fit_linear(kind, sample), tolerance, matches.spheres);
      sample = matches_where(matches, [&](cv::Point2f a, cv::Point2f b) { return model.fits(a, b); });
      if (sample.size() <= most) break;
      best = model;
      most = sample.size();
      const double good =
          std::pow(1.0 * most / matches.size(), minimal) / 4;  // noise spoils the other samples of inliers
      needed = static_cast<int>(std::min<double>(needed, -std::log(1 - params.confidence) / good));
    }
  }
  return best;
}

}  // namespace

Spheres spheres_of(const View& a, const View& b) {
  return {a.is_sphere() ? a.size : cv::Size(), b.is_sphere() ? b.size : cv::Size()};
}

cv::Vec3d lifted(cv::Point2f position, cv::Size sphere) {
  return sphere.empty() ? cv::Vec3d(position.x, position.y, 1) : sphere_lens(sphere).direction(position);
}

Correspondences::Correspondences(const View& a, const View& b, std::span<const Match> matches)
    : Correspondences(a.points, b.points, matches) {
  spheres = spheres_of(a, b);
}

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

PairModel::PairModel(ModelKind kind, const cv::Matx33d& matrix, float epipolar_tolerance,
                     const Spheres& spheres)
    : kind_(kind),
      matrix_(matrix),
      backward_(kind == ModelKind::kHomography ? matrix.inv() : matrix.t()),
      tolerance_(epipolar_tolerance * (kind == ModelKind::kHomography ? kHomographySlack : 1)),
      spheres_(spheres) {}

PairModel PairModel::reversed() const {
  PairModel model = *this;
  std::swap(model.matrix_, model.backward_);
  std::swap(model.spheres_[0], model.spheres_[1]);
  return model;
}

cv::Point2f PairModel::transfer(cv::Point2f a) const {
  return position_of(matrix_ * lifted(a, spheres_[0]), spheres_[1]);
}

float PairModel::error(cv::Point2f a, cv::Point2f b) const {
  if (kind_ == ModelKind::kNone) return HUGE_VALF;
  const cv::Vec3d lift_b = lifted(b, spheres_[1]);
  const cv::Vec3d in_b = matrix_ * lifted(a, spheres_[0]);
  const cv::Vec3d in_a = backward_ * lift_b;
  if (kind_ == ModelKind::kHomography)
    return static_cast<float>(distance_to(in_b, b, spheres_[1]) + distance_to(in_a, a, spheres_[0])) / 2;
  return static_cast<float>(std::abs(in_b.dot(lift_b)) *
                            (pixels_for(in_a, spheres_[0]) + pixels_for(in_b, spheres_[1])) / 2);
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
  if (matches.has_sphere()) return ransac_on_rays(kind, matches, epipolar_tolerance, params);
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
  const Correspondences off_plane = matches_where(matches, [&](cv::Point2f a, cv::Point2f b) {
    return !(homography.error(a, b) <= kOffPlane * homography.tolerance());
  });
  if (planar >= kPlanarShare * matches.size() && off_plane.size() < kLeastOffPlane) return homography;
  const PairModel fundamental = ransac(ModelKind::kFundamental, matches, epipolar_tolerance, seed);
  const bool shows_depth = fundamental.count_fitting(off_plane) >=
                           std::max<double>(kLeastOffPlane, kLeastOffPlaneShare * off_plane.size());
  return !shows_depth && planar >= kPlanarShare * fundamental.count_fitting(matches) ? homography
                                                                                     : fundamental;
}

PairModel least_squares_homography(const Correspondences& matches, float epipolar_tolerance) {
  const cv::Mat matrix = matches.has_sphere() ? cv::Mat(fit_linear(ModelKind::kHomography, matches))
                                              : cv::findHomography(matches.a, matches.b);
  return matrix.empty() ? PairModel()
                        : PairModel(ModelKind::kHomography, matrix, epipolar_tolerance, matches.spheres);
}

PairModel refined(PairModel model, const Correspondences& matches) {
  for (int round = 0; round < kRefinements && model.kind() == ModelKind::kHomography; ++round) {
    const Correspondences core = matches_where(matches, [&](cv::Point2f a, cv::Point2f b) {
      return model.error(a, b) <= kCoreShare * model.tolerance();
    });
    if (core.size() < kLeastMatches) break;
    const PairModel next = least_squares_homography(core, model.tolerance() / kHomographySlack);
    if (next.kind() == ModelKind::kNone) break;
    model = next;
  }
  return model;
}

}  // namespace matchlift
