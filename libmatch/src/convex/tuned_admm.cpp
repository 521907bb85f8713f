// ADMM in its Douglas-Rachford form, between the semidefinite cone and the polyhedron P of all other
// constraints. One matrix T is the whole state, and a step is:
//
//   X = P_psd(T),   R = 2X - T,   Y = P_P(R - W / mu),   T += relaxation * (Y - X).
//
// At the fixed point X = Y is optimal, and both mu (R - Y) and mu (X - T) are the dual variable S. The second
// is semidefinite, and now and then passes very near its limit long before the first does. The solution's
// rank is about m, so a large program follows the few positive eigenvalues of T and never finds them all.
#include <algorithm>
#include <cmath>

#include "convex/admm.h"
#include "eigenvectors.h"

namespace matchlift {
namespace {

constexpr float kRelaxation = 1.5F;
constexpr float kPenalty = 2.5F;    // for gains of order 1, and a lifted row of 1
constexpr float kAveraging = 0.2F;  // the dual iterate circles its limit, so a running mean is nearer
constexpr int kCheckEvery = 10;
constexpr int kCheckLargeEvery = 60;
constexpr int kLargeProgram = 200;  // points

// The value of Y rounded entry by entry, if that is a feasible clustering.
std::optional<double> rounded_value(const Program& program, const Eigen::MatrixXf& y) {
  const Eigen::Index n = program.points();
  std::vector<Eigen::Index> first(n + 1);  // of each point's cluster
  int clusters = 0;
  double value = 0;
  for (Eigen::Index a = 1; a <= n; ++a) {
    for (first[a] = 1; y(first[a], a) <= 0.5F;) ++first[a];  // ends by the diagonal's 1
    clusters += first[a] == a ? 1 : 0;
    for (Eigen::Index b = 1; b < a; ++b) {
      const bool together = first[a] == first[b];
      if (together != (y(b, a) > 0.5F)) return std::nullopt;
      if (together) value -= program.cost(b, a);
    }
  }
  if (clusters > program.universe.value_or(clusters)) return std::nullopt;
  return value;
}

class Iteration {
 public:
  Iteration(const Program& program, float mu)
      : program_(program),
        mu_(mu),
        cone_(program.universe.value_or(static_cast<int>(program.points()))),
        t_(program.target) {
    for (Eigen::MatrixXf* matrix : {&y, &in_cone, &averaged}) matrix->setZero(t_.rows(), t_.cols());
  }

  // Column by column, so that each matrix is read once.
  void step() {
    is_exact =
        program_.doubly_stochastic ? cone_.follow((t_ + t_.transpose()) / 2, x_) : cone_.follow(t_, x_);
    estimate = 0;
    double apart = 0;
    Eigen::VectorXf reflected;
    for (Eigen::Index k = 0; k < t_.cols(); ++k) {
      reflected = 2 * x_.col(k) - t_.col(k);
      y.col(k) = (reflected - program_.cost.col(k).cast<float>() / mu_)
                     .cwiseProduct((!program_.fixed.col(k)).cast<float>().matrix());
      program_.project_on_inequalities<float>(y.col(k));
      y.col(k) += program_.target.col(k);
      in_cone.col(k) = mu_ * (x_.col(k) - t_.col(k));
      if (is_exact) estimate += program_.bound_of_column(k, in_cone.col(k));
      averaged.col(k) = (1 - kAveraging) * averaged.col(k) + kAveraging * mu_ * (reflected - y.col(k));
      t_.col(k) += kRelaxation * (y.col(k) - x_.col(k));
      apart += (y.col(k) - x_.col(k)).squaredNorm();
    }
    infeasibility = std::sqrt(apart) / y.bottomRightCorner(program_.points(), program_.points()).norm();
  }

  Eigen::MatrixXf y;
  Eigen::MatrixXf in_cone;   // mu (X - T)
  Eigen::MatrixXf averaged;  // of mu (R - Y)
  bool is_exact = false;     // in_cone is semidefinite
  double estimate = 0;       // if so, the bound that it gives, but for rounding
  double infeasibility = 0;  // of Y, relatively

 private:
  const Program& program_;
  float mu_;
  LowRankPositivePart cone_;
  Eigen::MatrixXf t_;
  Eigen::MatrixXf x_;
};

}  // namespace

Relaxation tuned_admm(const Program& program, const SolverOptions& options, const Execution& execution,
                      double known_value) {
  const auto rewards = program.cost.array().min(0).abs();
  const double typical_gain = rewards.sum() > 0 ? rewards.square().sum() / rewards.sum() : 1;
  Iteration now(
      program, kPenalty * std::cbrt(std::max(1.0F, program.target(0, 1))) * static_cast<float>(typical_gain));
  Relaxation result;
  double bound = std::numeric_limits<double>::infinity();
  for (int checked = 0; result.iterations < options.max_iterations && !result.converged;) {
    execution.report("solve", result.iterations++, options.max_iterations);
    now.step();
    const bool is_last = result.iterations == options.max_iterations;
    if (!now.is_exact && !is_last) continue;
    const double estimate = now.is_exact ? now.estimate : bound;
    const std::optional<double> rounded = rounded_value(program, now.y);
    result.value = program.value(now.y);
    const double allowed =
        options.tolerance *
        std::max(typical_gain, std::abs(now.is_exact ? std::min(bound, estimate) : result.value));
    // Y is not quite feasible, so its value may lie on either side of the optimum. Each side gets half.
    const bool nearly_feasible = now.infeasibility <= options.tolerance / 2;
    const auto is_near = [&](double upper) {
      return upper - known_value <= allowed ||
             (nearly_feasible && std::abs(upper - result.value) <= allowed / 2);
    };

    // A valid bound costs as much as an exact step, so it is taken now and then, and when it looks set to
    // close the gap.
    const bool due = is_last || (program.points() < kLargeProgram
                                     ? result.iterations >= checked + kCheckEvery
                                     : nearly_feasible && result.iterations >= checked + kCheckLargeEvery);
    if (!due && !is_near(estimate) && estimate - rounded.value_or(-HUGE_VAL) > allowed) continue;
    if (due) checked = result.iterations;
    if (due) bound = std::min(bound, program.bound(now.averaged));
    if (estimate < bound) bound = std::min(bound, program.bound(now.in_cone));

    if (rounded && bound - *rounded <= allowed) {
      now.y = now.y.array().round().min(1);
      result.value = *rounded;
      result.converged = true;
    } else {
      result.converged = is_near(bound);
    }
  }
  execution.report("solve", options.max_iterations, options.max_iterations);
  result.bound = bound;
  result.x = now.y.bottomRightCorner(program.points(), program.points()).cast<double>();
  return result;
}

}  // namespace matchlift
