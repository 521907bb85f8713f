#include "warp/linear.h"

#include <ceres/ceres.h>
#include <ceres/normal_prior.h>

#include <numeric>
#include <opencv2/calib3d.hpp>

#include "geometry/pair_model.h"
#include "geometry/thresholds.h"
#include "thinned.h"

namespace matchlift {
namespace {

// A change of an image's own positions, about its middle and in units of half its diagonal: a shift, a turn,
// a zoom, two of stretch and two of perspective. Each kind of warp frees a few more of them.
constexpr int kWarpTerms = 8;
constexpr std::array kFreeTerms = {3, 4, 6, 8};
using WarpChange = std::array<double, kWarpTerms>;

template <typename T>
Eigen::Matrix<T, 3, 3> matrix_of(const T* change) {
  const T cosine = exp(change[3]) * cos(change[2]);
  const T sine = exp(change[3]) * sin(change[2]);
  Eigen::Matrix<T, 3, 3> matrix;
  matrix << cosine + change[4], change[5] - sine, change[0],  //
      sine + change[5], cosine - change[4], change[1],        //
      change[6], change[7], T(1);
  return matrix;
}

cv::Matx33d pixels_from_units(cv::Size size) {
  const double unit = std::hypot(size.width, size.height) / 2;
  return {unit, 0, size.width / 2.0, 0, unit, size.height / 2.0, 0, 0, 1};
}

void change_warp(const WarpChange& change, Warp& warp) {
  const cv::Matx33d units = pixels_from_units(warp.size);
  const cv::Matx33d changed = units * cv::Matx33d(matrix_of(change.data()).data()).t() * units.inv();
  warp.set(warp.frame_from_image() * changed.inv());
}

struct WarpError {
  WarpError(const Warp& warp, cv::Point2d pixel)
      : unit(pixels_from_units(warp.size)(0, 0)),
        units_from_frame(pixels_from_units(warp.size).inv() * warp.image_from_frame()),
        seen(pixels_from_units(warp.size).inv() * cv::Vec3d(pixel.x, pixel.y, 1)) {}

  template <typename T>
  bool operator()(const T* position, const T* change, T* residual) const {
    Eigen::Matrix<T, 3, 1> at;
    for (int k = 0; k < 3; ++k)
      at[k] = units_from_frame(k, 0) * position[0] + units_from_frame(k, 1) * position[1] +
              units_from_frame(k, 2);
    const Eigen::Matrix<T, 3, 1> changed = matrix_of(change) * at;
    for (const int k : {0, 1}) residual[k] = unit * (changed[k] / changed[2] - seen[k]);
    return true;
  }

  double unit;
  cv::Matx33d units_from_frame;
  cv::Vec3d seen;
};

void adjust_once(Warps& warps, WarpKind kind, const std::vector<PixelTrack>& tracks, int reference) {
  constexpr double kLossScale = 2;  // median errors
  constexpr double kStiffness = 3;  // pixels for a whole unit; it holds what a thin overlap leaves open
  constexpr double kLeastError = 0.01;
  ceres::CauchyLoss loss(kLossScale * usual_error(transfer_errors(warps, tracks), 0.5) + kLeastError);
  ceres::Problem::Options ownership;
  ownership.loss_function_ownership = ceres::DO_NOT_TAKE_OWNERSHIP;
  ceres::Problem problem(ownership);
  std::vector<WarpChange> changes(warps.size());
  std::vector<cv::Vec2d> positions(tracks.size());
  for (size_t k = 0; k < tracks.size(); ++k) {
    for (const auto& [image, pixel] : tracks[k])
      positions[k] += cv::Vec2d(warps[image].value().to_frame(pixel)) / static_cast<double>(tracks[k].size());
    if (!std::isfinite(cv::norm(positions[k]))) continue;
    for (const auto& [image, pixel] : tracks[k]) {
      problem.AddResidualBlock(new ceres::AutoDiffCostFunction<WarpError, 2, 2, kWarpTerms>(
                                   new WarpError(warps[image].value(), pixel)),
                               &loss, positions[k].val, changes[image].data());
    }
  }
  std::vector<int> held(kWarpTerms - kFreeTerms.at(static_cast<int>(kind)));
  std::iota(held.begin(), held.end(), kWarpTerms - held.size());
  const ceres::Matrix prior = kStiffness * ceres::Matrix::Identity(kWarpTerms, kWarpTerms).bottomRows(4);
  for (int image = 0; image < std::ssize(warps); ++image) {
    double* change = changes[image].data();
    if (!problem.HasParameterBlock(change)) continue;
    problem.AddResidualBlock(new ceres::NormalPrior(prior, ceres::Vector::Zero(kWarpTerms)), nullptr, change);
    problem.SetManifold(change, new ceres::SubsetManifold(kWarpTerms, held));
    if (image == reference) problem.SetParameterBlockConstant(change);
  }
  ceres::Solver::Options options;
  options.linear_solver_type = ceres::ITERATIVE_SCHUR;
  options.preconditioner_type = ceres::SCHUR_JACOBI;
  options.eta = 1e-4;  // drift along a series hardly shows in the cost
  options.initial_trust_region_radius = 1e8;
  options.function_tolerance = 1e-3;
  options.max_num_iterations = 10;
  options.logging_type = ceres::SILENT;
  ceres::Solver::Summary summary;
  ceres::Solve(options, &problem, &summary);
  for (int image = 0; image < std::ssize(warps); ++image) {
    if (warps[image] && image != reference) change_warp(changes[image], warps[image].value());
  }
}

// Mirrored, if that fits better.
std::optional<cv::Matx33d> similarity_of(Correspondences matches) {
  std::optional<cv::Matx33d> best;
  double least = HUGE_VAL;
  for (const double sign : {1, -1}) {
    const cv::Mat1d found = cv::estimateAffinePartial2D(matches.a, matches.b, cv::noArray(), cv::LMEDS);
    std::vector<double> errors;
    for (int k = 0; k < matches.size() && !found.empty(); ++k) {
      const cv::Point2d there = cv::Matx23d(found) * cv::Vec3d(matches.a[k].x, matches.a[k].y, 1);
      errors.push_back(cv::norm(there - cv::Point2d(matches.b[k])));
    }
    if (!errors.empty() && median_of(errors) < least && std::hypot(found(0), found(1)) > 0) {
      least = median_of(errors);
      best.emplace(sign * found(0), found(1), found(2), sign * found(3), found(4), found(5), 0, 0, 1);
    }
    for (cv::Point2f& point : matches.a) point.x = -point.x;
  }
  return best;
}

}  // namespace

Warps chain_warps(const std::vector<cv::Size>& sizes, const std::vector<PixelTrack>& tracks, int reference) {
  std::vector<std::vector<std::pair<size_t, cv::Point2d>>> seen(sizes.size());
  for (size_t k = 0; k < tracks.size(); ++k) {
    for (const auto& [image, pixel] : tracks[k]) seen[image].emplace_back(k, pixel);
  }
  Warps warps(sizes.size());
  std::vector<Correspondences> placed(sizes.size());  // from each image that is still to come, into the frame
  std::vector<bool> is_placed(tracks.size());
  std::optional<cv::Matx33d> matrix = cv::Matx33d::eye();
  for (int next = reference;;) {
    if (matrix) {
      const Warp& warp = warps[next].emplace(sizes[next], *matrix);
      for (const auto& [track, pixel] : seen[next]) {
        if (is_placed[track]) continue;
        is_placed[track] = true;
        for (const TrackPixel& other : tracks[track]) {
          if (!warps[other.image]) placed[other.image].add(other.pixel, warp.to_frame(pixel));
        }
      }
    }
    next = static_cast<int>(std::ranges::max_element(placed, {}, &Correspondences::size) - placed.begin());
    if (placed[next].size() < kLeastSupport) return warps;
    matrix = similarity_of(std::exchange(placed[next], {}));
  }
}

Warps adjust_warps(Warps warps, WarpKind kind, const std::vector<PixelTrack>& tracks, int reference) {
  for (std::optional<Warp>& warp : warps) {
    if (warp && kind == WarpKind::kRigid) change_warp({0, 0, 0, std::log(warp->zoom())}, *warp);
  }
  constexpr int kMostRounds = 5;  // each under a tighter loss
  constexpr double kWorthMore = 0.8;
  double error = usual_error(transfer_errors(warps, tracks), 0.5);
  for (int round = 0; round < kMostRounds; ++round) {
    adjust_once(warps, kind, tracks, reference);
    const double before = std::exchange(error, usual_error(transfer_errors(warps, tracks), 0.5));
    if (error >= kWorthMore * before) break;
  }
  return warps;
}

}  // namespace matchlift
