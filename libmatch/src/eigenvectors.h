#pragma once

#include <Eigen/SparseCore>
#include <random>

#include "dense.h"

namespace matchlift {

// The `count` largest eigenvalues, with their vectors, of a symmetric matrix whose spectrum lies in
// [-1, 1]. Accurate enough for clustering; time and memory follow (entries + rows * count) * count.
Spectrum<float> leading_eigenvectors(const Eigen::SparseMatrix<float>& matrix, int count, unsigned seed);

// Follows the eigenvalues of a slowly changing symmetric matrix that lie beyond a threshold on either side,
// at a cost that follows their number.
class OuterSpectrum {
 public:
  // The estimates improve from call to call. Some values within the threshold come too.
  Spectrum<float> follow(const Eigen::MatrixXf& matrix, float threshold);

 private:
  Eigen::MatrixXf block_;  // the last vectors that lay beyond, and some spare ones, in rows
  std::minstd_rand random_;
};

// positive_part() of a slowly changing symmetric matrix, which is quick while that has a low rank. Most calls
// only improve the last one's vectors, by a Rayleigh-Ritz step on them and their residuals (Rontsis, Goulart
// and Nakatsukasa 2022), at a cost of N^2 times the rank. Every few calls a full decomposition finds those
// they miss.
class LowRankPositivePart {
 public:
  explicit LowRankPositivePart(int expected_rank) : expected_rank_(expected_rank) {}

  // Returns whether `part` is exact. It is semidefinite either way.
  bool follow(const Eigen::MatrixXf& matrix, Eigen::MatrixXf& part);

 private:
  Eigen::Index expected_rank_;
  int calls_ = 0;
  Eigen::MatrixXf block_;  // in rows; empty while the rank is high
};

}  // namespace matchlift
