#include "convex/admm.h"
#include "dense.h"

namespace matchlift {
namespace {

// The paper gives no schedule for the penalty. This is the one its authors ran.
constexpr double kFirstMu = 0.1;
constexpr double kMuGrowth = 1.008;

}  // namespace

Relaxation paper_admm(const Program& program, const SolverOptions& options, const Execution& execution) {
  using Eigen::MatrixXd;
  const MatrixXd& w = program.cost;
  const MatrixXd b = program.target.cast<double>();
  MatrixXd x = MatrixXd::Zero(w.rows(), w.cols());
  MatrixXd z = x;
  MatrixXd s = x;
  MatrixXd y;  // held as A*(y), a matrix that is 0 off the fixed entries
  MatrixXd v;

  Relaxation result;
  for (double mu = kFirstMu; result.iterations < options.max_iterations && !result.converged;
       mu *= kMuGrowth) {
    execution.report("solve", result.iterations++, options.max_iterations);

    // y = (A A*)^-1 { A(-W + S + mu X + Z) - mu b }
    y = program.fixed.select(-w + s + mu * x + z - mu * b, 0);

    // Z = (W + A*(y) - S - mu X)+. Written as V + mu P(-V / mu), where P projects on X >= 0, it is the
    // same step, and it also serves when P includes the doubly stochastic constraints.
    v = w + y - s - mu * x;
    z = -v / mu;
    z.col(0) = z.col(0).cwiseMax(0);  // the lifted column has no sums to cap
    for (Eigen::Index k = 1; k < z.cols(); ++k) program.project_on_inequalities<double>(z.col(k));
    z = v + mu * z;

    // S = P_psd(W + A*(y) - Z - mu X)
    v = w + y - z - mu * x;
    // Only the doubly stochastic step leaves V unsymmetric. S takes that part, so that X stays symmetric.
    s = positive_part<double>((v + v.transpose()) / 2) + (v - v.transpose()) / 2;

    // X = X + (Z + S - W - A*(y)) / mu
    x = (s - v) / mu;

    result.converged = program.fixed.select(x - b, 0).matrix().norm() < options.tolerance;
  }
  execution.report("solve", options.max_iterations, options.max_iterations);
  result.value = program.value(x);
  result.x = x.bottomRightCorner(program.points(), program.points());
  return result;
}

}  // namespace matchlift
