#include "sfm/schur.h"

#include <algorithm>
#include <utility>

#include "base/wide.h"

namespace matchlift {
namespace {

constexpr int kEntriesPerChunk = 2000;

// Takes Z_f Z_e' from block (f, e), for the entries f from e back to the cluster's first. `columns` is the
// first of e's columns.
MATCHLIFT_WIDE void subtract_products(const double* z, const int* blocks, int count, int first_block,
                                      double* columns, ptrdiff_t stride) {
  constexpr ptrdiff_t kSize = SchurSystem::Coupling::SizeAtCompileTime;
  for (ptrdiff_t f = 0; f < count && blocks[-f] >= first_block; ++f) {
    const double* first = z - f * kSize;  // Z_f's three columns
    const double* second = first + kBlockSize;
    const double* third = second + kBlockSize;
    double* rows = columns + ptrdiff_t{blocks[-f] - first_block} * kBlockSize;
    for (ptrdiff_t k = 0; k < kBlockSize; ++k) {
      const std::array by = {z[k], z[kBlockSize + k], z[kBlockSize + kBlockSize + k]};
      four_at(rows + k * stride) -= by[0] * four_at(first) + by[1] * four_at(second) + by[2] * four_at(third);
      two_at(rows + k * stride + 4) -=
          by[0] * two_at(first + 4) + by[1] * two_at(second + 4) + by[2] * two_at(third + 4);
    }
  }
}

// The items lie far apart in memory, so each is fetched some steps before its turn.
void for_each_fetched(const std::vector<int>& indices, const auto& items, const auto& body) {
  for (size_t k = 0; k < indices.size(); ++k) {
    const double* ahead = items[indices[std::min(k + 8, indices.size() - 1)]].data();
    for (const int line : {0, 8, 17}) __builtin_prefetch(ahead + line);
    body(indices[k]);
  }
}

auto part(auto& vector, int block) { return vector.template segment<kBlockSize>(block * kBlockSize); }

}  // namespace

SchurSystem::SchurSystem(int blocks, const std::vector<std::vector<int>>& blocks_of_points,
                         std::vector<std::pair<int, int>> links)
    : diagonal(blocks), linked(links.size()), links_(std::move(links)), first_{0}, entries_of_(blocks) {
  for (int point = 0; point < std::ssize(blocks_of_points); ++point) {
    for (const int block : blocks_of_points[point]) {
      entries_of_[block].push_back(static_cast<int>(block_of_.size()));
      block_of_.push_back(block);
      point_of_.push_back(point);
    }
    first_.push_back(static_cast<int>(block_of_.size()));
  }
  z_.resize(block_of_.size() + 1);
}

void SchurSystem::for_each_block(const Execution& execution, const std::function<void(int)>& body) const {
  const auto blocks = std::ssize(entries_of_);
  for_each_in_chunks(static_cast<int>(blocks),
                     static_cast<int>(1 + blocks * kEntriesPerChunk / std::ssize(z_)), execution, body);
}

// The sum of Z vector_of(point). Z is read once and in order, in parts that do not depend on the threads.
Eigen::VectorXd SchurSystem::sum_over_points(const Execution& execution, const auto& vector_of) const {
  constexpr size_t kMostParts = 32;
  const size_t rows = entries_of_.size() * kBlockSize;
  const size_t parts =
      std::clamp<size_t>(z_.size() / std::max<size_t>(kEntriesPerChunk, 2 * rows), 1, kMostParts);
  const auto start_of = [&](size_t k) {
    return static_cast<int>(std::ranges::lower_bound(first_, block_of_.size() * k / parts, std::less{},
                                                     [](int entry) { return static_cast<size_t>(entry); }) -
                            first_.begin());
  };
  std::vector<Eigen::VectorXd> sums(parts);
  execution.for_each(static_cast<int>(parts), [&](int k) {
    sums[k].setZero(static_cast<Eigen::Index>(rows));
    for (int point = start_of(k), end = start_of(k + 1); point < end; ++point) {
      const Eigen::Vector3d t = vector_of(point);
      for (int entry = first_[point]; entry < first_[point + 1]; ++entry)
        part(sums[k], block_of_[entry]) += z_[entry] * t;
    }
  });
  for (size_t k = 1; k < parts; ++k) sums.front() += sums[k];
  return std::move(sums.front());
}

Eigen::VectorXd SchurSystem::to_blocks(const std::vector<Eigen::Vector3d>& t,
                                       const Execution& execution) const {
  return sum_over_points(execution, [&](int point) { return t[point]; });
}

Eigen::Vector3d SchurSystem::to_point(int point, const Eigen::VectorXd& x) const {
  Eigen::Vector3d sum = Eigen::Vector3d::Zero();
  for (int entry = first_[point]; entry < first_[point + 1]; ++entry)
    sum += z_[entry].transpose() * part(x, block_of_[entry]);
  return sum;
}

Eigen::VectorXd SchurSystem::times(const Eigen::VectorXd& x, const Execution& execution) const {
  Eigen::VectorXd y = -sum_over_points(execution, [&](int point) { return to_point(point, x); });
  for (int block = 0; block < std::ssize(diagonal); ++block)
    part(y, block) += diagonal[block] * part(x, block);
  for (size_t k = 0; k < links_.size(); ++k) {
    const auto [row, column] = links_[k];
    part(y, row) += linked[k] * part(x, column);
    part(y, column) += linked[k].transpose() * part(x, row);
  }
  return y;
}

// The upper triangles.
std::vector<Eigen::MatrixXd> SchurSystem::cluster_matrices(int cluster_size,
                                                           const Execution& execution) const {
  const int blocks = static_cast<int>(diagonal.size());
  std::vector<Eigen::MatrixXd> matrices;
  for (int first = 0; first < blocks; first += cluster_size) {
    const int size = std::min(cluster_size, blocks - first) * kBlockSize;
    matrices.emplace_back(Eigen::MatrixXd::Zero(size, size));
  }
  const auto block_at = [&](int row, int column) {
    return matrices[row / cluster_size].block<kBlockSize, kBlockSize>(row % cluster_size * kBlockSize,
                                                                      column % cluster_size * kBlockSize);
  };
  for (size_t k = 0; k < links_.size(); ++k) {
    const auto [row, column] = links_[k];
    if (row / cluster_size == column / cluster_size) block_at(row, column) = linked[k];
  }
  for_each_block(execution, [&](int block) {
    block_at(block, block) = diagonal[block];
    const int first = block - block % cluster_size;
    for_each_fetched(entries_of_[block], z_, [&](int entry) {
      subtract_products(z_[entry].data(), &block_of_[entry], entry - first_[point_of_[entry]] + 1, first,
                        block_at(first, block).data(), matrices[block / cluster_size].rows());
    });
  });
  return matrices;
}

void SchurSystem::factorise(const Accuracy& accuracy, const Execution& execution) {
  accuracy_ = accuracy;
  const int blocks = static_cast<int>(diagonal.size());
  const int clusters = (blocks + accuracy.cluster_blocks - 1) / accuracy.cluster_blocks;
  factors_.clear();
  std::vector<Eigen::MatrixXd> matrices = cluster_matrices((blocks + clusters - 1) / clusters, execution);
  factors_.resize(matrices.size());
  execution.for_each(static_cast<int>(factors_.size()), [&](int k) {
    factors_[k].compute(matrices[k].transpose());
    matrices[k].resize(0, 0);
  });
}

double SchurSystem::log_determinant() const {
  double sum = 0;
  for (const auto& factor : factors_)
    sum += factor.info() == Eigen::Success ? 2 * factor.matrixLLT().diagonal().array().log().sum() : NAN;
  return sum;
}

Eigen::VectorXd SchurSystem::solve(const Eigen::VectorXd& b, const Execution& execution) const {
  const auto preconditioned = [&](Eigen::VectorXd r) {
    for (ptrdiff_t first = 0; const auto& factor : factors_) {
      auto within = r.segment(std::exchange(first, first + factor.rows()), factor.rows());
      within = factor.info() == Eigen::Success ? factor.solve(within).eval() : (NAN * within).eval();
    }
    return r;
  };

  Eigen::VectorXd direction = preconditioned(b);
  if (factors_.size() == 1) return direction;
  Eigen::VectorXd x = Eigen::VectorXd::Zero(b.size());
  Eigen::VectorXd r = b;
  double length = r.dot(direction);
  double gain = 0;
  for (int step = 1; step <= accuracy_.most_steps && length != 0; ++step) {
    const Eigen::VectorXd image = times(direction, execution);
    const double alpha = length / direction.dot(image);
    x += alpha * direction;
    r -= alpha * image;
    gain += alpha * length;
    if (!(step * alpha * length > accuracy_.least_progress * gain)) break;
    const Eigen::VectorXd next = preconditioned(r);
    const double next_length = r.dot(next);
    direction = next + next_length / length * direction;
    length = next_length;
  }
  return x;
}

}  // namespace matchlift
