// The MatchLift program in the form of the paper's appendix:
//
//   minimise <W, X>   subject to   A(X) = b,   X >= 0,   X positive semidefinite,
//
// where X is the lifted matrix [m 1'; 1 X]. Row and column 0 are the lifted ones; point p is p + 1.
#pragma once

#include <Eigen/Core>
#include <optional>
#include <span>
#include <vector>

#include "graph.h"

namespace matchlift {

struct Program {
  // `gains` is X_in - lambda 11', with -infinity where a merge is forbidden. `objects` is each point's
  // object, in order. With no universe, row 0 is fixed to (1, 0, ..., 0) and so constrains nothing.
  // Row and column 0 are multiplied by `lift`, which changes no solution but helps a first-order method.
  Program(const Eigen::MatrixXd& gains, std::span<const int> objects, std::optional<int> universe,
          bool doubly_stochastic, int lift = 1);

  Eigen::Index points() const { return cost.rows() - 1; }

  // The sum of gains that X stands for. It counts each two points once, so it is -<W, X> / 2.
  double value(const auto& x) const { return -cost.cwiseProduct(x.template cast<double>()).sum() / 2; }

  // Replaces a column of X by the nearest that is >= 0 and, if asked for, has no block with
  // a sum above 1. X need not stay symmetric; the semidefinite cone brings the symmetry, and so the row sums.
  template <typename Scalar>
  void project_on_inequalities(Eigen::Ref<Eigen::VectorX<Scalar>> column) const;

  // An upper bound on value(X) over all feasible X. It is valid for any matrix `slack`, and tight for
  // the optimal dual variable S.
  double bound(const Eigen::MatrixXf& slack) const;
  // A column's part of that, without the eigenvalue that corrects it: their sum is valid only for a
  // semidefinite `slack`.
  double bound_of_column(Eigen::Index column, const Eigen::Ref<const Eigen::VectorXf>& slack) const;

  Eigen::MatrixXd cost;  // W. It is 0 on the fixed entries, where it would only add a constant.
  // A selects the entries that are `fixed`, and b is `target` there. So A A* is the identity.
  Eigen::Array<bool, Eigen::Dynamic, Eigen::Dynamic> fixed;
  Eigen::MatrixXf target;
  std::vector<int> block_starts;  // each object's first row, then the end
  std::optional<int> universe;
  bool doubly_stochastic;
};

// Where an ADMM stopped.
struct Relaxation {
  Eigen::MatrixXd x;  // without the lifted row and column
  double value = 0;
  std::optional<double> bound;
  int iterations = 0;
  bool converged = false;
};

}  // namespace matchlift
