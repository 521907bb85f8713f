#include "matchlift/eval/dense_map.h"

#include <ceres/cost_function.h>
#include <ceres/loss_function.h>
#include <ceres/problem.h>
#include <ceres/solver.h>

#include <algorithm>
#include <array>
#include <opencv2/calib3d.hpp>

#include "matchlift/error.h"

namespace matchlift {
namespace {

constexpr int kCells = 36;             // along the long side
constexpr size_t kMatchesPerCell = 8;  // more add time and little else
// Lengths below are shares of the long side.
constexpr double kBaseThreshold = 0.03;  // loose, so that the homography follows most of the scene
constexpr double kStiffness = 0.8;  // the weight of a second difference in pure noise, against 1 for a match
constexpr double kStiffnessForNoise = 70;  // more of it, for each unit by which the matches scatter
constexpr double kTension =
    0.05;  // of a first difference against a second; far from matches the field levels off
// The loss is annealed: a wide one on a stiff plate finds the surface, and a narrow one lets go of the rest.
constexpr double kCoarseBending = 6;  // times the final cost
constexpr double kCoarseLoss = 0.02;
constexpr double kFineLoss = 0.02;
constexpr int kIterations = 4;
constexpr double kFollowed = 0.015;  // a match this near the fit counts as followed

struct Tap {
  cv::Point node;
  double weight;
};

std::array<Tap, 4> bilinear(cv::Point2f position, float cell, cv::Size nodes) {
  const float x = std::clamp(position.x / cell, 0.0F, static_cast<float>(nodes.width) - 1.001F);
  const float y = std::clamp(position.y / cell, 0.0F, static_cast<float>(nodes.height) - 1.001F);
  const cv::Point corner(static_cast<int>(x), static_cast<int>(y));
  const double u = x - static_cast<float>(corner.x);
  const double v = y - static_cast<float>(corner.y);
  return {{{corner, (1 - u) * (1 - v)},
           {corner + cv::Point(1, 0), u * (1 - v)},
           {corner + cv::Point(0, 1), (1 - u) * v},
           {corner + cv::Point(1, 1), u * v}}};
}

// A weighted sum of nodes, less a target. Both the matches and the smoothness have this form.
class Stencil : public ceres::CostFunction {
 public:
  Stencil(std::span<const Tap> taps, const cv::Vec2d& target)
      : taps_(taps.begin(), taps.end()), target_(target) {
    set_num_residuals(2);
    mutable_parameter_block_sizes()->assign(taps.size(), 2);
  }

  bool Evaluate(const double* const* nodes, double* residual, double** jacobians) const override {
    std::ranges::copy((-target_).val, residual);
    for (size_t k = 0; k < taps_.size(); ++k) {
      const double weight = taps_[k].weight;
      for (int axis = 0; axis < 2; ++axis) residual[axis] += weight * nodes[k][axis];
      if (jacobians != nullptr && jacobians[k] != nullptr)
        std::ranges::copy(std::array{weight, 0.0, 0.0, weight}, jacobians[k]);
    }
    return true;
  }

 private:
  std::vector<Tap> taps_;
  cv::Vec2d target_;
};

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

struct Noise {
  double size;   // the usual difference between the offsets of neighbours
  double share;  // of the usual offset: about 1 on a plane, and near 0 where depth gives the field a shape
};

Noise measure_noise(const std::vector<cv::Point2f>& positions, const std::vector<cv::Vec2d>& offsets) {
  constexpr size_t kProbes = 200;
  constexpr double kLeast = 0.03;
  std::vector<double> differences;
  std::vector<double> lengths;
  for (size_t k = 0; k < positions.size(); k += 1 + positions.size() / kProbes) {
    const auto nearest = std::ranges::min_element(positions, {}, [&](const cv::Point2f& other) {
      return &other == &positions[k] ? HUGE_VALF : cv::normL2Sqr<float>(other - positions[k]);
    });
    differences.push_back(cv::norm(offsets[k] - offsets[nearest - positions.begin()]));
    lengths.push_back(cv::norm(offsets[k]));
  }
  std::ranges::sort(differences);
  std::ranges::sort(lengths);
  const double size = differences[lengths.size() / 2];
  return {size, std::clamp(size / (lengths[lengths.size() * 3 / 4] + DBL_EPSILON), kLeast, 1.0)};
}

// The field, in the units of `offsets`, that takes each offset's value at its position. Nothing if
// Ceres fails.
std::optional<cv::Mat2d> fit_field(const std::vector<cv::Point2f>& positions,
                                   const std::vector<cv::Vec2d>& offsets, float cell, cv::Size nodes) {
  const Noise noise = measure_noise(positions, offsets);
  const double stiffness = noise.share * (kStiffness + kStiffnessForNoise * noise.size);
  const double tension = kTension * stiffness;
  cv::Mat2d field(nodes, {0, 0});
  ceres::LossFunctionWrapper loss(nullptr, ceres::TAKE_OWNERSHIP);
  ceres::LossFunctionWrapper bending(nullptr, ceres::TAKE_OWNERSHIP);
  ceres::Problem::Options problem_options;
  problem_options.loss_function_ownership = ceres::DO_NOT_TAKE_OWNERSHIP;
  ceres::Problem problem(problem_options);
  const auto add = [&](std::span<const Tap> taps, const cv::Vec2d& target, ceres::LossFunction* robust) {
    std::vector<double*> blocks;
    for (const Tap& tap : taps) {
      if (!cv::Rect({}, nodes).contains(tap.node)) return;
      blocks.push_back(field(tap.node).val);
    }
    problem.AddResidualBlock(new Stencil(taps, target), robust, blocks);
  };
  for (size_t k = 0; k < positions.size(); ++k) add(bilinear(positions[k], cell, nodes), offsets[k], &loss);
  for (cv::Point at; at.y < nodes.height; ++at.y) {
    for (at.x = 0; at.x < nodes.width; ++at.x) {
      const cv::Point right(1, 0);
      const cv::Point down(0, 1);
      for (const cv::Point step : {right, down}) {
        add(std::array<Tap, 3>{{{at - step, stiffness}, {at, -2 * stiffness}, {at + step, stiffness}}}, {},
            &bending);
        add(std::array<Tap, 2>{{{at, tension}, {at + step, -tension}}}, {}, &bending);
      }
      const double twist = M_SQRT2 * stiffness;
      add(
          std::array<Tap, 4>{
              {{at, twist}, {at + right, -twist}, {at + down, -twist}, {at + right + down, twist}}},
          {}, &bending);
    }
  }
  ceres::Solver::Options options;
  options.linear_solver_type = ceres::SPARSE_NORMAL_CHOLESKY;
  options.sparse_linear_algebra_library_type = ceres::EIGEN_SPARSE;  // CHOLMOD would start threads of its own
  options.max_num_iterations = kIterations;
  options.initial_trust_region_radius = 1e8;  // but for the loss, the problem is linear
  options.function_tolerance = 1e-2;
  options.logging_type = ceres::SILENT;
  ceres::Solver::Summary summary;
  loss.Reset(new ceres::CauchyLoss(kCoarseLoss + noise.size), ceres::TAKE_OWNERSHIP);
  bending.Reset(new ceres::ScaledLoss(nullptr, kCoarseBending, ceres::TAKE_OWNERSHIP), ceres::TAKE_OWNERSHIP);
  ceres::Solve(options, &problem, &summary);
  loss.Reset(new ceres::ArctanLoss(std::pow(kFineLoss + 2 * noise.size, 2)), ceres::TAKE_OWNERSHIP);
  bending.Reset(nullptr, ceres::TAKE_OWNERSHIP);
  ceres::Solve(options, &problem, &summary);
  if (!summary.IsSolutionUsable() || !cv::checkRange(field)) return std::nullopt;
  return field;
}

}  // namespace

std::optional<DenseMap> DenseMap::fit(const ImagePoints& a, const ImagePoints& b,
                                      std::span<const Match> matches) {
  const auto long_a = static_cast<float>(std::max({a.size.width, a.size.height, 1}));
  const auto long_b = static_cast<float>(std::max({b.size.width, b.size.height, 1}));
  DenseMap map;
  map.cell_ = long_a / kCells;
  const cv::Size nodes(cvCeil(static_cast<float>(a.size.width) / map.cell_) + 1,
                       cvCeil(static_cast<float>(a.size.height) / map.cell_) + 1);

  std::vector<cv::Point2f> from;
  std::vector<cv::Point2f> to;
  cv::Mat1i in_cell(nodes, 0);
  for (const Match& match : matches) {
    internal::require_index("point_a", match.point_a, a.points.size());
    internal::require_index("point_b", match.point_b, b.points.size());
    const cv::Point2f source = a.points[match.point_a];
    const cv::Point2f target = b.points[match.point_b];
    if (match.weight <= 0 || std::isnan(source.x + target.x)) continue;
    if (in_cell(bilinear(source, map.cell_, nodes)[0].node)++ >= static_cast<int>(kMatchesPerCell)) continue;
    from.push_back(source);
    to.push_back(target);
  }
  if (from.size() < kLeastMatches) return std::nullopt;

  map.b_from_a_ = fit_base(from, to, a.size, kBaseThreshold * long_b);
  std::vector<cv::Vec2d> offsets;
  for (size_t k = 0; k < from.size(); ++k)
    offsets.emplace_back(cv::Point2d((to[k] - project(map.b_from_a_, from[k])) / long_b));
  const std::optional<cv::Mat2d> field = fit_field(from, offsets, map.cell_, nodes);
  if (!field) return std::nullopt;
  field->convertTo(map.field_, CV_32F, long_b);

  map.gaps_ = cv::Mat1f(nodes, 1);
  for (size_t k = 0; k < from.size(); ++k) {
    if (cv::norm(map(from[k]) - to[k]) > kFollowed * long_b) continue;
    for (cv::Point at; at.y < nodes.height; ++at.y) {
      for (at.x = 0; at.x < nodes.width; ++at.x) {
        map.gaps_(at) = std::min(
            map.gaps_(at), static_cast<float>(cv::norm(cv::Point2f(at) * map.cell_ - from[k])) / long_a);
      }
    }
  }
  return map;
}

cv::Point2f DenseMap::operator()(cv::Point2f in_a) const {
  cv::Point2f in_b = project(b_from_a_, in_a);
  for (const auto& [node, weight] : bilinear(in_a, cell_, field_.size()))
    in_b += cv::Point2f(field_(node)) * weight;
  return in_b;
}

float DenseMap::gap(cv::Point2f in_a) const {
  double sum = 0;
  for (const auto& [node, weight] : bilinear(in_a, cell_, gaps_.size())) sum += gaps_(node) * weight;
  return static_cast<float>(sum);
}

}  // namespace matchlift
