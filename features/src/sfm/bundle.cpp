#include "sfm/bundle.h"

#include <ceres/autodiff_cost_function.h>
#include <ceres/loss_function.h>
#include <ceres/normal_prior.h>
#include <ceres/problem.h>
#include <ceres/rotation.h>
#include <ceres/solver.h>

#include <map>

#include "pair_model.h"
#include "sfm/lens_model.h"
#include "thresholds.h"

namespace matchlift {
namespace {

constexpr size_t kDenseCameras = 100;  // with more, the Schur complement is solved iteratively

// Focal lengths are logarithms, and the principal point is in long sides.
enum LensPart { kFocal, kAspect, kCentreX, kCentreY, kK1, kK2, kLensParts };
using LensBlock = Eigen::Vector<double, kLensParts>;
using PoseBlock = Eigen::Vector<double, 6>;  // the rotation as an angle-axis vector, and the translation

// The priors' standard deviations. Reprojection errors are not independent, so many of them would overrule a
// prior of the true spread, and these are several times narrower. One image cannot tell its principal point
// from its rotation, nor its aspect from the shape of the scene; several through one lens can.
const LensBlock kSharedSpreads{0.3, 0.002, 0.004, 0.004, 0.03, 0.01};
const LensBlock kLoneSpreads{0.3, 1e-5, 1e-4, 1e-4, 0.03, 1e-3};
constexpr double kGivenFocalSpread = 0.02;  // EXIF rounds it, and it changes with the focus

LensBlock block_of(const Lens& lens, double side) {
  return {std::log(lens.focal.x), std::log(lens.focal.y / lens.focal.x),
          lens.centre.x / side,   lens.centre.y / side,
          lens.distortion[0],     lens.distortion[1]};
}

void set_lens(const LensBlock& block, double side, Lens& lens) {
  lens.focal = {std::exp(block[kFocal]), std::exp(block[kFocal] + block[kAspect])};
  lens.centre = {block[kCentreX] * side, block[kCentreY] * side};
  lens.distortion[0] = block[kK1];
  lens.distortion[1] = block[kK2];
}

struct Reprojection {
  template <typename T>
  bool operator()(const T* point, const T* pose, const T* lens, T* residual) const {
    std::array<T, 3> seen;
    ceres::AngleAxisRotatePoint(pose, point, seen.data());
    for (int k = 0; k < 3; ++k) seen[k] += pose[3 + k];
    const std::array distortion = {lens[kK1], lens[kK2], T(fixed.distortion[2]), T(fixed.distortion[3])};
    const auto [u, v] = to_image_plane(fixed.model, distortion.data(), seen.data());
    residual[0] = (exp(lens[kFocal]) * u + side * lens[kCentreX] - pixel.x) / noise;
    residual[1] = (exp(lens[kFocal] + lens[kAspect]) * v + side * lens[kCentreY] - pixel.y) / noise;
    return true;
  }
  const Lens& fixed;
  cv::Point2d pixel;
  double side;
  double noise;  // pixels
};

ceres::CostFunction* lens_prior(const View& view, const Lens& now, bool shared) {
  LensBlock spreads = shared ? kSharedSpreads : kLoneSpreads;
  if (view.lens) spreads[kFocal] = kGivenFocalSpread;
  return new ceres::NormalPrior(
      spreads.cwiseInverse().asDiagonal().toDenseMatrix(),
      block_of(view.lens.value_or(plain_lens(view.size, now.focal.x)), view.long_side()));
}

}  // namespace

int CameraSet::size_of(int group) const {
  return static_cast<int>(std::ranges::count(cameras, group, &Camera::group));
}

std::optional<double> adjust_bundle(std::span<const View> views, const MatchingOptions& options,
                                    std::span<const Observation> observations, std::span<const int> free,
                                    Intrinsics intrinsics, CameraSet& set, int iterations) {
  if (observations.empty()) return std::nullopt;
  ceres::CauchyLoss loss(1);
  ceres::Problem::Options problem_options;
  problem_options.loss_function_ownership = ceres::DO_NOT_TAKE_OWNERSHIP;
  ceres::Problem problem(problem_options);

  std::vector<PoseBlock> poses(views.size());
  std::vector<LensBlock> lenses(views.size());
  std::map<double*, int> times_seen;
  for (const auto& [image, pixel, point] : observations) {
    const Camera& camera = set.cameras[image];
    double* pose = poses[image].data();
    LensBlock& lens = lenses[set.lens_of[image]];
    const double side = views[image].long_side();
    if (!problem.HasParameterBlock(pose)) {
      ceres::RotationMatrixToAngleAxis(ceres::RowMajorAdapter3x3(camera.rotation.val), pose);
      std::ranges::copy(camera.translation.val, pose + 3);
      lens = block_of(camera.lens, side);
    }
    problem.AddResidualBlock(
        new ceres::AutoDiffCostFunction<Reprojection, 2, 3, 6, kLensParts>(
            new Reprojection{camera.lens, pixel, side, kNoise * pixel_tolerance(views[image], options)}),
        &loss, point->val, pose, lens.data());
    problem.SetParameterBlockConstant(pose);
    problem.SetParameterBlockConstant(lens.data());
    ++times_seen[point->val];
  }
  std::map<int, std::vector<int>> users;  // of each free lens
  for (const int image : free) {
    if (!problem.HasParameterBlock(poses[image].data())) continue;
    problem.SetParameterBlockVariable(poses[image].data());
    if (intrinsics == Intrinsics::kFree) users[set.lens_of[image]].push_back(image);
  }
  for (const auto& [lens, images] : users) {
    const int first = images.front();
    problem.AddResidualBlock(
        lens_prior(views[first], set.cameras[first].lens, std::ssize(images) >= kLeastGroupImages), nullptr,
        lenses[lens].data());
    problem.SetParameterBlockVariable(lenses[lens].data());
  }
  for (const auto& [point, times] : times_seen) {
    if (times < 2) problem.SetParameterBlockConstant(point);
  }

  ceres::Solver::Options solver;  // on one thread, since Ceres sums in the order in which threads finish
  solver.linear_solver_type = free.size() <= kDenseCameras ? ceres::DENSE_SCHUR : ceres::ITERATIVE_SCHUR;
  if (free.size() == 1) solver.linear_solver_type = ceres::DENSE_NORMAL_CHOLESKY;
  solver.dense_linear_algebra_library_type = ceres::EIGEN;  // whose answer does not depend on the BLAS
  solver.preconditioner_type = ceres::SCHUR_JACOBI;
  solver.max_linear_solver_iterations = 50;
  solver.max_num_iterations = iterations;
  solver.function_tolerance = 1e-2 / iterations / iterations;  // more patience goes with more precision
  solver.max_trust_region_radius = 1e9;  // the damping also pins the world's free pose and scale
  solver.logging_type = ceres::SILENT;
  ceres::Solver::Summary summary;
  ceres::Solve(solver, &problem, &summary);
  if (!summary.IsSolutionUsable() || !std::isfinite(summary.final_cost)) return std::nullopt;

  for (const int image : free) {
    if (!problem.HasParameterBlock(poses[image].data())) continue;
    Camera& camera = set.cameras[image];
    ceres::AngleAxisToRotationMatrix(poses[image].data(), ceres::RowMajorAdapter3x3(camera.rotation.val));
    camera.translation = cv::Vec3d(&poses[image][3]);
    if (intrinsics == Intrinsics::kFree)
      set_lens(lenses[set.lens_of[image]], views[image].long_side(), camera.lens);
  }
  return summary.final_cost;
}

}  // namespace matchlift
