#include "sfm/bundle.h"

#include <ceres/evaluation_callback.h>
#include <ceres/jet.h>
#include <ceres/loss_function.h>
#include <ceres/normal_prior.h>
#include <ceres/problem.h>
#include <ceres/rotation.h>
#include <ceres/sized_cost_function.h>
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

Eigen::Matrix3d cross_matrix(const Eigen::Vector3d& v) {
  return Eigen::Matrix3d{{0, -v[2], v[1]}, {v[2], 0, -v[0]}, {-v[1], v[0], 0}};
}

// What a camera's observations share. It is worked out once for each point at which Ceres evaluates them.
struct CameraState {
  const Lens* fixed = nullptr;  // for the model, and the terms that are not adjusted
  const LensBlock* lens = nullptr;
  PoseBlock pose;
  double side = 0;
  double noise = 0;  // pixels

  Eigen::Matrix3d rotation;
  Eigen::Matrix3d turn;  // the left Jacobian of SO(3): R(w + dw) = R(turn dw) R(w)
  Eigen::Vector2d focal;

  void update() {
    ceres::AngleAxisToRotationMatrix(pose.data(), rotation.data());
    const double angle = pose.head<3>().norm() + 1e-5;
    const Eigen::Matrix3d w = cross_matrix(pose.head<3>());
    turn = Eigen::Matrix3d::Identity() + (1 - std::cos(angle)) / (angle * angle) * w +
           (angle - std::sin(angle)) / (angle * angle * angle) * w * w;
    focal = {std::exp((*lens)[kFocal]), std::exp((*lens)[kFocal] + (*lens)[kAspect])};
  }
};

struct CameraStates : ceres::EvaluationCallback {
  void PrepareForEvaluation(bool /*jacobians*/, bool /*is_new*/) override {
    for (auto& entry : by_image) entry.second.update();
  }
  std::map<int, CameraState> by_image;
};

// (focal * plane(R X + t) + centre - pixel) / noise. Only the lens model is differentiated automatically,
// which is several times quicker than all of it.
class Reprojection : public ceres::SizedCostFunction<2, 3, 6, kLensParts> {
 public:
  Reprojection(const CameraState& camera, cv::Point2d pixel) : camera_(camera), pixel_(pixel.x, pixel.y) {}

  bool Evaluate(const double* const* blocks, double* residual, double** jacobians) const override {
    const LensBlock& lens = *camera_.lens;
    const Eigen::Vector3d turned = camera_.rotation * Eigen::Vector3d(blocks[0]);
    const Eigen::Vector3d seen = turned + camera_.pose.tail<3>();
    const auto [k1, k2, k3, k4] = camera_.fixed->distortion;
    const auto finish = [&](double u, double v) {
      Eigen::Vector2d scaled = camera_.focal.cwiseProduct(Eigen::Vector2d(u, v)) / camera_.noise;
      Eigen::Map<Eigen::Vector2d>{residual} =
          scaled + (camera_.side * lens.segment<2>(kCentreX) - pixel_) / camera_.noise;
      return scaled;
    };
    if (jacobians == nullptr) {
      const auto [u, v] =
          to_image_plane(camera_.fixed->model, std::array{lens[kK1], lens[kK2], k3, k4}.data(), seen.data());
      return finish(u, v).allFinite();
    }
    using Jet = ceres::Jet<double, 5>;  // by the direction, k1 and k2
    const std::array direction = {Jet(seen[0], 0), Jet(seen[1], 1), Jet(seen[2], 2)};
    const std::array distortion = {Jet(lens[kK1], 3), Jet(lens[kK2], 4), Jet(k3), Jet(k4)};
    const auto [u, v] = to_image_plane(camera_.fixed->model, distortion.data(), direction.data());
    const Eigen::Vector2d scaled = finish(u.a, v.a);
    Eigen::Matrix<double, 2, 5> d;
    d.row(0) = u.v * (camera_.focal[0] / camera_.noise);
    d.row(1) = v.v * (camera_.focal[1] / camera_.noise);
    using ByPoint = Eigen::Map<Eigen::Matrix<double, 2, 3, Eigen::RowMajor>>;
    using BySix = Eigen::Map<Eigen::Matrix<double, 2, 6, Eigen::RowMajor>>;
    if (jacobians[0] != nullptr) ByPoint{jacobians[0]} = d.leftCols<3>() * camera_.rotation;
    if (jacobians[1] != nullptr)
      BySix{jacobians[1]} << -d.leftCols<3>() * cross_matrix(turned) * camera_.turn, d.leftCols<3>();
    if (jacobians[2] != nullptr) {
      BySix{jacobians[2]} << scaled, Eigen::Vector2d(0, scaled[1]),
          Eigen::Matrix2d::Identity() * (camera_.side / camera_.noise), d.rightCols<2>();
    }
    return true;
  }

 private:
  const CameraState& camera_;
  Eigen::Vector2d pixel_;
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
  CameraStates states;
  ceres::Problem::Options problem_options;
  problem_options.loss_function_ownership = ceres::DO_NOT_TAKE_OWNERSHIP;
  problem_options.disable_all_safety_checks = true;
  problem_options.evaluation_callback = &states;
  ceres::Problem problem(problem_options);

  std::vector<LensBlock> lenses(views.size());
  std::map<double*, int> times_seen;
  for (const auto& [image, pixel, point] : observations) {
    CameraState& state = states.by_image[image];
    LensBlock& lens = lenses[set.lens_of[image]];
    const bool is_first = state.lens == nullptr;
    if (is_first) {
      const Camera& camera = set.cameras[image];
      state.fixed = &camera.lens;
      state.lens = &lens;
      state.side = views[image].long_side();
      state.noise = kNoise * pixel_tolerance(views[image], options);
      ceres::RotationMatrixToAngleAxis(ceres::RowMajorAdapter3x3(camera.rotation.val), state.pose.data());
      state.pose.tail<3>() = Eigen::Vector3d(camera.translation.val);
      lens = block_of(camera.lens, state.side);
    }
    problem.AddResidualBlock(new Reprojection(state, pixel), &loss, point->val, state.pose.data(),
                             lens.data());
    if (is_first) {
      problem.SetParameterBlockConstant(state.pose.data());
      problem.SetParameterBlockConstant(lens.data());
    }
    ++times_seen[point->val];
  }
  std::map<int, std::vector<int>> users;  // of each free lens
  for (const int image : free) {
    if (!states.by_image.contains(image)) continue;
    problem.SetParameterBlockVariable(states.by_image[image].pose.data());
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
    if (!states.by_image.contains(image)) continue;
    Camera& camera = set.cameras[image];
    const PoseBlock& pose = states.by_image[image].pose;
    ceres::AngleAxisToRotationMatrix(pose.data(), ceres::RowMajorAdapter3x3(camera.rotation.val));
    camera.translation = cv::Vec3d(&pose[3]);
    if (intrinsics == Intrinsics::kFree)
      set_lens(lenses[set.lens_of[image]], views[image].long_side(), camera.lens);
  }
  return summary.final_cost;
}

}  // namespace matchlift
