// Dense symmetric algebra. LAPACK and BLAS do the large work, several times faster than Eigen, with kernels
// that they choose at run time. Some of those kernels fail on sound input, so every answer is checked, and
// Eigen takes over where one is wrong.
#pragma once

#include <Eigen/Core>
#include <functional>

namespace matchlift {

template <typename Scalar>
struct Spectrum {
  Eigen::VectorX<Scalar> values;  // descending
  Eigen::MatrixX<Scalar> vectors;
};

// These three read the lower triangle only. They throw std::runtime_error rather than give an unsound answer.
template <typename Scalar>
Spectrum<Scalar> decompose(const Eigen::MatrixX<Scalar>& symmetric);
Eigen::VectorXd eigenvalues(const Eigen::MatrixXd& symmetric);  // descending
template <typename Scalar>
Eigen::MatrixX<Scalar> positive_part(const Eigen::MatrixX<Scalar>& symmetric);  // the nearest PSD matrix

// vectors * diag(values) * vectors', at a cost that follows the number of values other than 0.
template <typename Scalar>
Eigen::MatrixX<Scalar> compose(const Spectrum<Scalar>& spectrum);

Eigen::MatrixXf times_transposed(const Eigen::MatrixXf& a, const Eigen::MatrixXf& b);  // a b'
Eigen::MatrixXf transposed_times(const Eigen::MatrixXf& a, const Eigen::MatrixXf& b);  // a' b

// Threaded BLAS rounds differently for each thread count, and would fight our threads for the cores.
void use_one_blas_thread();

// The two eigensolvers, which the tests replace with faulty ones. Each takes a matrix in `vectors`, leaves
// the values ascending, and returns whether it claims success.
template <typename Scalar>
struct Eigensolvers {
  using Solver = std::function<bool(bool with_vectors, Spectrum<Scalar>& spectrum)>;
  Solver lapack;
  Solver eigen;
};
template <typename Scalar>
Eigensolvers<Scalar>& eigensolvers();

}  // namespace matchlift
