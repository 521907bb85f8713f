#include "convex/program.h"

#include <algorithm>

#include "dense.h"

namespace matchlift {
namespace {

// Projects non-negative values on {x >= 0, sum x <= 1} by finding the shift that leaves a sum of 1
// (Michelot's iteration: the shift only grows, and stops when no more values drop out).
template <typename Segment>
void cap_sum_at_one(Segment values) {
  if (values.sum() <= 1) return;
  typename Segment::Scalar shift = 0;
  for (Eigen::Index before = values.size() + 1;;) {
    const Eigen::Index active = (values.array() > shift).count();
    if (active >= before || active == 0) break;
    shift += ((values.array() - shift).max(0).sum() - 1) / static_cast<decltype(shift)>(active);
    before = active;
  }
  values = (values.array() - shift).max(0);
}

}  // namespace

Program::Program(const Eigen::MatrixXd& gains, std::span<const int> objects, std::optional<int> universe,
                 bool doubly_stochastic, int lift)
    : universe(universe), doubly_stochastic(doubly_stochastic) {
  const Eigen::Index n = gains.rows();
  for (int point = 0; point < n; ++point) {
    if (point == 0 || objects[point] != objects[point - 1]) block_starts.push_back(point + 1);
  }
  block_starts.push_back(static_cast<int>(n) + 1);

  fixed.setConstant(n + 1, n + 1, true);
  fixed.bottomRightCorner(n, n) = gains.array().isInf();
  for (size_t block = 0; block + 1 < block_starts.size(); ++block) {  // X_ii = I
    const int first = block_starts[block];
    const int size = block_starts[block + 1] - first;
    fixed.block(first, first, size, size) = true;
  }
  target.setIdentity(n + 1, n + 1);
  if (universe) {
    target.row(0).setConstant(static_cast<float>(lift));
    target.col(0).setConstant(static_cast<float>(lift));
    target(0, 0) = static_cast<float>(*universe) * static_cast<float>(lift * lift);
  }
  cost.setZero(n + 1, n + 1);
  cost.bottomRightCorner(n, n) = fixed.bottomRightCorner(n, n).select(0, -gains);
}

template <typename Scalar>
void Program::project_on_inequalities(Eigen::Ref<Eigen::VectorX<Scalar>> column) const {
  column = column.cwiseMax(0);
  for (size_t block = 0; doubly_stochastic && block + 1 < block_starts.size(); ++block)
    cap_sum_at_one(column.segment(block_starts[block], block_starts[block + 1] - block_starts[block]));
}

// <W, X> = <W - S, X> + <S, X>. The first term is bounded entry by entry, since a feasible X has its free
// entries in [0, 1]. The second is at least trace(X) times the least eigenvalue of S, and the trace is
// fixed.
double Program::bound(const Eigen::MatrixXf& slack) const {
  double sum = 0;
  for (Eigen::Index column = 0; column < slack.cols(); ++column)
    sum += bound_of_column(column, slack.col(column));
  return sum - target.trace() *
                   eigenvalues((slack.cast<double>() + slack.transpose().cast<double>()) / 2).minCoeff() / 2;
}

double Program::bound_of_column(Eigen::Index column, const Eigen::Ref<const Eigen::VectorXf>& slack) const {
  Eigen::VectorXd rest = cost.col(column) - slack.cast<double>();
  double least = rest.dot(target.col(column).cast<double>());
  rest = rest.cwiseMin(0).cwiseProduct((!fixed.col(column)).cast<double>().matrix());
  if (!doubly_stochastic) least += rest.sum();
  for (size_t block = 0; doubly_stochastic && block + 1 < block_starts.size(); ++block)
    least += rest.segment(block_starts[block], block_starts[block + 1] - block_starts[block]).minCoeff();
  return -least / 2;
}

template void Program::project_on_inequalities<float>(Eigen::Ref<Eigen::VectorXf>) const;
template void Program::project_on_inequalities<double>(Eigen::Ref<Eigen::VectorXd>) const;

}  // namespace matchlift
