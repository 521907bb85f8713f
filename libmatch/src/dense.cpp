#include "dense.h"

#include <cblas.h>
#include <lapacke.h>

#include <Eigen/Eigenvalues>
#include <mutex>
#include <stdexcept>
#include <type_traits>

namespace matchlift {
namespace {

constexpr Eigen::Index kLeastLapackRows = 24;  // Eigen is as quick on fewer

template <typename Scalar>
bool syevd(bool with_vectors, Spectrum<Scalar>& spectrum) {
  const int n = static_cast<int>(spectrum.vectors.rows());
  // LAPACK would report the size of the workspace as a Scalar, and a float rounds it down past 2,896 rows.
  constexpr int kBlock = 64;
  Eigen::VectorX<Scalar> work(1 + (6 + kBlock) * n + (with_vectors ? 2 * n * n : 0));
  Eigen::VectorXi indices(3 + 5 * n);
  const auto call = [&](auto routine) {
    return routine(LAPACK_COL_MAJOR, with_vectors ? 'V' : 'N', 'L', n, spectrum.vectors.data(), n,
                   spectrum.values.data(), work.data(), work.size(), indices.data(), indices.size()) == 0;
  };
  if constexpr (std::is_same_v<Scalar, float>) {
    return call(LAPACKE_ssyevd_work);
  } else {
    return call(LAPACKE_dsyevd_work);
  }
}

template <typename Scalar>
bool symmetric_qr(bool with_vectors, Spectrum<Scalar>& spectrum) {
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(
      spectrum.vectors.template cast<double>(),
      with_vectors ? Eigen::ComputeEigenvectors : Eigen::EigenvaluesOnly);
  if (solver.info() != Eigen::Success) return false;
  spectrum.values = solver.eigenvalues().cast<Scalar>();
  if (with_vectors) spectrum.vectors = solver.eigenvectors().cast<Scalar>();
  return true;
}

// The values must have the matrix's trace and Frobenius norm, and V diag(values) V' must act on a probe as
// the matrix does (Freivalds 1977). That takes O(n^2) steps, none of them through the BLAS. NaN fails every
// comparison.
template <typename Scalar>
bool is_sound(const Eigen::MatrixX<Scalar>& matrix, const Spectrum<Scalar>& spectrum, bool with_vectors) {
  const Eigen::Index n = matrix.rows();
  double squares = 0;
  for (Eigen::Index k = 0; k < n; ++k) {
    squares += 2 * matrix.col(k).tail(n - k).template cast<double>().squaredNorm() -
               std::pow(static_cast<double>(matrix(k, k)), 2);
  }
  // Half the digits: far more than rounding loses, and far less than a faulty kernel does.
  const double allowed =
      std::sqrt(std::numeric_limits<Scalar>::epsilon() * squares) + std::numeric_limits<Scalar>::min();
  const Eigen::VectorXd values = spectrum.values.template cast<double>();
  const bool values_fit = std::abs(values.norm() - std::sqrt(squares)) <= allowed &&
                          std::abs(values.sum() - matrix.diagonal().template cast<double>().sum()) <=
                              allowed * std::sqrt(static_cast<double>(n));
  if (!values_fit || !with_vectors) return values_fit;
  const Eigen::VectorX<Scalar> probe =
      Eigen::ArrayX<Scalar>::LinSpaced(n, 1, n).square().sin().matrix().normalized();
  Eigen::VectorX<Scalar> miss = matrix.template selfadjointView<Eigen::Lower>() * probe;
  for (Eigen::Index k = 0; k < n; ++k)
    miss -= spectrum.values(k) * spectrum.vectors.col(k).dot(probe) * spectrum.vectors.col(k);
  return miss.template cast<double>().norm() <= allowed;
}

template <typename Scalar>
Spectrum<Scalar> checked_spectrum(const Eigen::MatrixX<Scalar>& matrix, bool with_vectors) {
  Spectrum<Scalar> spectrum{Eigen::VectorX<Scalar>(matrix.rows())};
  const auto succeeds = [&](const auto& solver) {
    spectrum.vectors = matrix;
    return solver(with_vectors, spectrum) && is_sound(matrix, spectrum, with_vectors);
  };
  const auto& [lapack, eigen] = eigensolvers<Scalar>();
  if (matrix.size() > 0 && !(matrix.rows() >= kLeastLapackRows && succeeds(lapack)) && !succeeds(eigen))
    throw std::runtime_error("no eigensolver gave a sound decomposition");
  spectrum.values.reverseInPlace();
  if (with_vectors) spectrum.vectors.rowwise().reverseInPlace();
  return spectrum;
}

// Adds the terms of the spectrum whose values have the given sign to the lower triangle of `sum`.
template <typename Scalar>
void add_terms(const Spectrum<Scalar>& spectrum, Scalar sign, Eigen::MatrixX<Scalar>& sum) {
  const int n = static_cast<int>(sum.rows());
  const int k = static_cast<int>((sign * spectrum.values.array() > 0).count());
  if (k == 0) return;
  const Eigen::Index first = sign > 0 ? 0 : spectrum.values.size() - k;
  const Eigen::MatrixX<Scalar> factor = spectrum.vectors.middleCols(first, k) *
                                        spectrum.values.segment(first, k).cwiseAbs().cwiseSqrt().asDiagonal();
  if constexpr (std::is_same_v<Scalar, float>) {
    cblas_ssyrk(CblasColMajor, CblasLower, CblasNoTrans, n, k, sign, factor.data(), n, 1, sum.data(), n);
  } else {
    cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, n, k, sign, factor.data(), n, 1, sum.data(), n);
  }
}

Eigen::MatrixXf multiply(const Eigen::MatrixXf& a, const Eigen::MatrixXf& b, bool transpose_a) {
  const auto rows = [](const Eigen::MatrixXf& matrix) { return static_cast<int>(matrix.rows()); };
  Eigen::MatrixXf product(transpose_a ? a.cols() : a.rows(), transpose_a ? b.cols() : b.rows());
  cblas_sgemm(CblasColMajor, transpose_a ? CblasTrans : CblasNoTrans, transpose_a ? CblasNoTrans : CblasTrans,
              rows(product), static_cast<int>(product.cols()),
              static_cast<int>(transpose_a ? a.rows() : a.cols()), 1, a.data(), rows(a), b.data(), rows(b), 0,
              product.data(), rows(product));
  if (product.allFinite()) return product;
  return transpose_a ? Eigen::MatrixXf(a.transpose() * b) : Eigen::MatrixXf(a * b.transpose());
}

}  // namespace

template <typename Scalar>
Eigensolvers<Scalar>& eigensolvers() {
  static Eigensolvers<Scalar> solvers{syevd<Scalar>, symmetric_qr<Scalar>};
  return solvers;
}

template <typename Scalar>
Spectrum<Scalar> decompose(const Eigen::MatrixX<Scalar>& symmetric) {
  return checked_spectrum(symmetric, true);
}

Eigen::VectorXd eigenvalues(const Eigen::MatrixXd& symmetric) {
  return checked_spectrum(symmetric, false).values;
}

template <typename Scalar>
Eigen::MatrixX<Scalar> compose(const Spectrum<Scalar>& spectrum) {
  Eigen::MatrixX<Scalar> sum = Eigen::MatrixX<Scalar>::Zero(spectrum.vectors.rows(), spectrum.vectors.rows());
  add_terms<Scalar>(spectrum, 1, sum);
  add_terms<Scalar>(spectrum, -1, sum);
  sum.template triangularView<Eigen::StrictlyUpper>() = sum.transpose();
  if (!sum.allFinite()) sum = spectrum.vectors * spectrum.values.asDiagonal() * spectrum.vectors.transpose();
  return sum;
}

template <typename Scalar>
Eigen::MatrixX<Scalar> positive_part(const Eigen::MatrixX<Scalar>& symmetric) {
  Spectrum<Scalar> spectrum = decompose(symmetric);
  spectrum.values = spectrum.values.cwiseMax(0);
  return compose(spectrum);
}

Eigen::MatrixXf times_transposed(const Eigen::MatrixXf& a, const Eigen::MatrixXf& b) {
  return multiply(a, b, false);
}
Eigen::MatrixXf transposed_times(const Eigen::MatrixXf& a, const Eigen::MatrixXf& b) {
  return multiply(a, b, true);
}

void use_one_blas_thread() {
  static std::once_flag once;
  std::call_once(once, openblas_set_num_threads, 1);
}

template Eigensolvers<float>& eigensolvers();
template Eigensolvers<double>& eigensolvers();
template Spectrum<float> decompose(const Eigen::MatrixXf&);
template Spectrum<double> decompose(const Eigen::MatrixXd&);
template Eigen::MatrixXf compose(const Spectrum<float>&);
template Eigen::MatrixXf positive_part(const Eigen::MatrixXf&);
template Eigen::MatrixXd positive_part(const Eigen::MatrixXd&);

}  // namespace matchlift
