// Subspace iteration with a Chebyshev filter (Zhou and Saad 2007). It has to be a block method: consistent
// maps give one eigenvalue repeated m times, of which Lanczos finds a single copy.
#include "eigenvectors.h"

#include <algorithm>
#include <cfloat>
#include <numeric>

namespace matchlift {
namespace {

constexpr int kDenseBelow = 200;  // rows; LAPACK is quicker there
constexpr int kLanes = 8;         // floats in a wide register
constexpr int kFilterDegree = 6;
constexpr int kMaxRounds = 12;
constexpr float kValueTolerance = 2e-3F;
constexpr int kSpareVectors = 32;
constexpr float kShiftShare = 0.1F;  // of the threshold

// A block holds one vector in each row, so that a point's coordinates lie together in memory.
#ifdef __x86_64__
[[gnu::target_clones("avx2", "default")]]
#endif
void apply(const Eigen::SparseMatrix<float>& matrix, const Eigen::MatrixXf& block, Eigen::MatrixXf& product) {
  const Eigen::Index width = block.rows();
  product.setZero(width, block.cols());
  for (Eigen::Index point = 0; point < matrix.cols(); ++point) {
    float* __restrict sum = product.col(point).data();
    for (Eigen::SparseMatrix<float>::InnerIterator entry(matrix, point); entry; ++entry) {
      const float* __restrict term = block.col(entry.row()).data();
      const float factor = entry.value();
      for (Eigen::Index k = 0; k < width; ++k) sum[k] += factor * term[k];
    }
  }
}

// Damps the part of the block with eigenvalues in [-1, cut].
void filter(const Eigen::SparseMatrix<float>& matrix, float cut, Eigen::MatrixXf& block) {
  const float centre = (cut - 1) / 2;
  const float radius = (cut + 1) / 2;
  Eigen::MatrixXf previous = block;
  Eigen::MatrixXf product;
  apply(matrix, previous, product);
  block = (product - centre * previous) / radius;
  for (int degree = 2; degree <= kFilterDegree; ++degree) {
    apply(matrix, block, product);
    previous = (2 / radius) * (product - centre * block) - previous;
    block.swap(previous);
  }
}

void orthonormalise(Eigen::MatrixXf& block) {
  for (int pass = 0; pass < 2; ++pass) {  // the Gram matrix squares the condition number
    const Spectrum<float> gram = decompose(times_transposed(block, block));
    const Eigen::VectorXf scale = gram.values.cwiseMax(1e-7F * gram.values(0)).cwiseSqrt().cwiseInverse();
    block = transposed_times(gram.vectors * scale.asDiagonal(), block);
  }
}

Eigen::MatrixXf random_block(Eigen::Index rows, Eigen::Index columns, std::minstd_rand& random) {
  std::uniform_real_distribution<float> uniform(-1, 1);
  return Eigen::MatrixXf::NullaryExpr(rows, columns, [&] { return uniform(random); });
}

}  // namespace

Spectrum<float> leading_eigenvectors(const Eigen::SparseMatrix<float>& matrix, int count, unsigned seed) {
  const int width = (count / kLanes + 2) * kLanes;  // spare vectors speed up the last wanted ones
  if (matrix.rows() < std::max(kDenseBelow, 3 * width)) {
    const Spectrum<float> all = decompose<float>(matrix.toDense());
    return {all.values.head(count), all.vectors.leftCols(count)};
  }
  std::minstd_rand random(seed + 1);
  Eigen::MatrixXf block = random_block(width, matrix.rows(), random);
  Eigen::MatrixXf product;
  Eigen::VectorXf values = Eigen::VectorXf::Zero(width);
  for (int round = 0; round < kMaxRounds; ++round) {
    filter(matrix, std::clamp(values(width - 1), 0.0F, 0.95F), block);
    orthonormalise(block);
    apply(matrix, block, product);
    const Spectrum<float> ritz = decompose(times_transposed(block, product));
    block = transposed_times(ritz.vectors, block);
    const float change = (ritz.values - values).head(count).cwiseAbs().maxCoeff();
    values = ritz.values;
    if (change < kValueTolerance) break;
  }
  return {values.head(count), block.topRows(count).transpose()};
}

Spectrum<float> OuterSpectrum::follow(const Eigen::MatrixXf& matrix, float threshold) {
  if (block_.size() == 0) block_ = random_block(kSpareVectors, matrix.rows(), random_);
  Spectrum<float> spectrum;
  if (matrix.rows() < std::max<Eigen::Index>(kDenseBelow, 2 * block_.rows())) {
    spectrum = decompose(matrix);
  } else {  // one step of subspace iteration, shifted so that the block cannot lose rank
    block_ = times_transposed(block_, matrix) + kShiftShare * threshold * block_;
    block_.rowwise().normalize();
    orthonormalise(block_);
    spectrum = decompose(times_transposed(block_, times_transposed(block_, matrix)));
    spectrum.vectors = transposed_times(block_, spectrum.vectors);
  }
  const Eigen::Index beyond = (spectrum.values.array().abs() > threshold).count();
  std::vector<int> order(spectrum.values.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater{}, [&](int k) { return std::abs(spectrum.values(k)); });
  const Eigen::Index width = std::min(matrix.rows(), beyond + beyond / 4 + kSpareVectors);
  order.resize(std::min<size_t>(order.size(), width));
  block_.resize(width, matrix.rows());
  block_.topRows(std::ssize(order)) = spectrum.vectors(Eigen::indexing::all, order).transpose();
  block_.bottomRows(width - std::ssize(order)) =
      random_block(width - std::ssize(order), matrix.rows(), random_);
  return spectrum;
}

bool LowRankPositivePart::follow(const Eigen::MatrixXf& matrix, Eigen::MatrixXf& part) {
  constexpr int kExactEvery = 20;
  const Eigen::Index n = matrix.rows();
  const auto is_low = [&](Eigen::Index width) { return n >= kDenseBelow && 4 * width < n; };
  // An iteration's first steps have a high rank that soon falls, and may be cut short.
  const bool is_first = calls_++ == 0;
  if (const Eigen::Index width = expected_rank_ + 2 * Eigen::Index{kSpareVectors};
      is_first && is_low(width)) {
    std::minstd_rand random;
    orthonormalise(block_ = random_block(width, n, random));
  }
  if (block_.size() == 0 || (calls_ % kExactEvery == 0 && calls_ > kExactEvery)) {
    Spectrum<float> all = decompose(matrix);
    const Eigen::Index width = (all.values.array() > 0).count() + kSpareVectors;
    block_ = all.vectors.leftCols(is_low(width) ? width : 0).transpose();
    all.values = all.values.cwiseMax(0);
    part = compose(all);
    return true;
  }
  const Eigen::Index width = block_.rows();
  Eigen::MatrixXf basis(2 * width, n);
  Eigen::MatrixXf image(2 * width, n);
  Eigen::MatrixXf residuals = times_transposed(block_, matrix);
  image.topRows(width) = residuals;
  // A small residual is mostly rounding, and one of 0 needs a direction. Any will do that is across the
  // block.
  std::minstd_rand random(calls_);
  residuals += random_block(width, n, random) * (FLT_EPSILON * residuals.cwiseAbs().maxCoeff() + FLT_MIN);
  const auto leave_block = [&] {
    residuals -= transposed_times(times_transposed(block_, residuals), block_);
  };
  for (int pass = 0; pass < 2; ++pass) {
    leave_block();
    residuals.array().colwise() /= residuals.rowwise().norm().array().max(FLT_MIN).eval();
  }
  orthonormalise(residuals);
  leave_block();
  basis << block_, residuals;
  image.bottomRows(width) = times_transposed(residuals, matrix);

  const Spectrum<float> ritz = decompose(times_transposed(basis, image));
  block_ = transposed_times(ritz.vectors.leftCols(width), basis);
  const Eigen::Index rank = std::clamp<Eigen::Index>((ritz.values.array() > 0).count(), 1, width);
  const Eigen::MatrixXf factor =
      ritz.values.head(rank).cwiseMax(0).cwiseSqrt().asDiagonal() * block_.topRows(rank);
  part = transposed_times(factor, factor);
  return false;
}

}  // namespace matchlift
