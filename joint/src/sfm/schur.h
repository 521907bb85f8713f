// The normal equations of bundle adjustment, with the points eliminated:
//
//   (U - sum over points of Z Z') x = b
//
// x has the blocks of unknowns.h. Z = W L^-T, where W couples a point with those blocks and L L' is its
// own 3 x 3 part. They are solved by conjugate gradients. The preconditioner is the exact inverse within
// clusters of consecutive blocks (Kushal and Agarwal 2012), so one cluster takes a single step, and the time
// for many grows with their number. Every sum has a fixed order, whatever the threads.
#pragma once

#include <Eigen/Cholesky>
#include <span>

#include "base/chunks.h"
#include "sfm/reprojection.h"

namespace matchlift {

class SchurSystem {
 public:
  using Square = Eigen::Matrix<double, kBlockSize, kBlockSize>;
  using Coupling = Eigen::Matrix<double, kBlockSize, 3>;  // a block's rows of Z

  // Each point lists its blocks, ascending. Each link names two blocks that U couples, ascending.
  SchurSystem(int blocks, const std::vector<std::vector<int>>& blocks_of_points,
              std::vector<std::pair<int, int>> links);

  // The caller fills these, and b.
  std::span<Coupling> couplings(int point) { return {&z_[first_[point]], &z_[first_[point + 1]]}; }
  std::vector<Square> diagonal;  // of U
  std::vector<Square> linked;    // U's block for each link, with the first one's rows

  // Z t for each block, and Z' x for one point.
  Eigen::VectorXd to_blocks(const std::vector<Eigen::Vector3d>& t, const Execution& execution) const;
  Eigen::Vector3d to_point(int point, const Eigen::VectorXd& x) const;

  struct Accuracy {
    int cluster_blocks;
    int most_steps;
    double least_progress;  // of a step, by Nash and Sofer's rule (1990)
  };
  // Enough for a step of the adjustment. Factorising such a cluster costs about as much as filling it.
  static constexpr Accuracy kRough{64, 50, 0.05};
  // The last directions to converge are those that the data fix least, which the uncertainty is made of.
  static constexpr Accuracy kExact{128, 500, 1e-4};

  // Once the matrix is filled. It then serves any number of b.
  void factorise(const Accuracy& accuracy, const Execution& execution);
  // NaN if the matrix is not positive definite.
  Eigen::VectorXd solve(const Eigen::VectorXd& b, const Execution& execution) const;

  double log_determinant() const;  // exact for one cluster

 private:
  Eigen::VectorXd sum_over_points(const Execution& execution, const auto& vector_of) const;
  Eigen::VectorXd times(const Eigen::VectorXd& x, const Execution& execution) const;
  std::vector<Eigen::MatrixXd> cluster_matrices(int cluster_size, const Execution& execution) const;
  void for_each_block(const Execution& execution, const std::function<void(int)>& body) const;

  std::vector<std::pair<int, int>> links_;
  // An entry is one point's coupling with one block.
  std::vector<int> first_;  // per point
  std::vector<int> block_of_;
  std::vector<int> point_of_;
  std::vector<Coupling> z_;
  std::vector<std::vector<int>> entries_of_;  // per block
  Accuracy accuracy_ = kRough;
  std::vector<Eigen::LLT<Eigen::MatrixXd>> factors_;  // per cluster
};

}  // namespace matchlift
