#include "sfm/adjuster.h"

#include <Eigen/Cholesky>
#include <Eigen/LU>
#include <algorithm>

#include "base/wide.h"

namespace matchlift {
namespace {

constexpr int kObservationsPerChunk = 1000;
// The observations' derivatives are summed a part at a time, since together they are most of the memory.
constexpr int kParts = 8;
constexpr int kLeastPart = 20'000;
// The damping alone still holds a camera to a few degrees, so what it leaves open is magnified.
constexpr double kUnresisted = 10;

// The upper triangle of the sum of R R', where an observation's R has `height` rows and two columns. `all`
// starts at observation `first`.
MATCHLIFT_WIDE void add_products(const double* all, std::span<const int> chosen, int first, ptrdiff_t height,
                                 ptrdiff_t used, double* sum) {
  for (const int index : chosen) {
    const double* x = all + 2 * height * (index - first);
    const double* y = x + height;
    for (ptrdiff_t column = 0; column < used; ++column) {
      for (ptrdiff_t row = 0; row <= column; row += 4)
        four_at(sum + column * height + row) += x[column] * four_at(x + row) + y[column] * four_at(y + row);
    }
  }
}

}  // namespace

void Adjuster::for_each_point(int begin, int end, const auto& body) const {
  for_each_in_chunks(end - begin,
                     static_cast<int>(1 + points_.size() * kObservationsPerChunk / (first_.back() + 1)),
                     execution_, [&](int k) { body(begin + k); });
}

void Adjuster::for_each_point(const auto& body) const {
  for_each_point(0, static_cast<int>(points_.size()), body);
}

Adjuster::Adjuster(std::span<const int> free, const BundleOptions& options, const CameraSet& set,
                   const std::vector<BundlePoint>& points, const Execution& execution)
    : free_(free),
      set_(set),
      points_(points),
      execution_(execution),
      unit_(std::sqrt(kNoise * std::min(kNoise, options.scale))),
      squared_scale_(std::pow(options.scale / unit_, 2)),
      unknowns_(free, options, set),
      blocks_of_(unknowns_.blocks_of(points)),
      system_(static_cast<int>(unknowns_.is_free.size()), blocks_of_, unknowns_.links),
      residual_row_(kBlockSize * std::ssize(unknowns_.kinds)),
      height_(residual_row_ / 4 * 4 + 4),
      pivots_(set.images()),
      seen_in_(set.images()),
      unwhiten_(points.size()),
      point_gradients_(points.size()) {
  for (const BundlePoint& point : points) {
    for (int k = first_.back(); const Point& seen : point.observations) {
      seen_in_[seen.object].push_back(k++);
      pixels_.push_back(set.position(seen));
    }
    first_.push_back(first_.back() + static_cast<int>(point.observations.size()));
  }
  std::vector<double> nearness(set.images(), DBL_MIN);
  for (const auto& [position, observations] : points) {
    for (const Point& seen : observations) {
      const double weight = 1 / (cv::norm(position - set.cameras[seen.object].centre()) + DBL_MIN);
      nearness[seen.object] += weight;
      pivots_[seen.object] += weight * position;
    }
  }
  for (int image = 0; image < set.images(); ++image) {
    pivots_[image] = set.cameras[image].has_baseline ? pivots_[image] / nearness[image] : cv::Vec3d();
    per_pixel_.push_back(1 / (unit_ * set.tolerance(image)));
  }
}

void Adjuster::narrow_priors(double times) {
  for (Prior& prior : unknowns_.priors) prior.narrow(times);
}

void Adjuster::widen_priors() {
  for (Prior& prior : unknowns_.priors) prior.widen();
}

double Adjuster::cost_of_priors(const std::vector<Camera>& cameras) const {
  double sum = 0;
  for (const Prior& prior : unknowns_.priors) sum += prior.residuals(cameras).squaredNorm();
  return sum;
}

double Adjuster::noise(const std::vector<cv::Vec3d>& positions) const {
  double degrees_of_freedom = 1;
  for (const BundlePoint& point : points_)
    degrees_of_freedom += std::max(0.0, 2.0 * static_cast<double>(point.observations.size()) - 3);
  return std::sqrt(cost(set_.cameras, positions) / degrees_of_freedom);
}

void Adjuster::factorise_exactly(const std::vector<cv::Vec3d>& positions) {
  fill_cameras(eliminate_all(kLeastDamping, set_.cameras, positions), kLeastDamping, set_.cameras);
  rows_ = std::vector<double>();  // the factors need its memory
  system_.factorise(SchurSystem::kExact, execution_);
}

double Adjuster::log_information(const std::vector<cv::Vec3d>& positions) {
  factorise_exactly(positions);
  double sum = system_.log_determinant();
  for (const Prior& prior : unknowns_.priors) {
    for (const double slope : prior.slopes()) sum -= slope > 0 ? 2 * std::log(slope) : 0;
  }
  return sum;
}

double Adjuster::cost(const std::vector<Camera>& cameras, const std::vector<cv::Vec3d>& positions) const {
  std::vector<double> costs(points_.size());
  for_each_point([&](int k) {
    for (int index = first_[k]; const Point& seen : points_[k].observations) {
      const Eigen::Vector2d residual =
          reprojection_residual(cameras[seen.object], positions[k], pixels_[index++]);
      costs[k] +=
          squared_scale_ * std::log(1 + (residual * per_pixel_[seen.object]).squaredNorm() / squared_scale_);
    }
  });
  double sum = cost_of_priors(cameras);
  for (const double part : costs) sum += part;
  return sum;
}

double Adjuster::step(double damping, std::vector<Camera>& cameras, std::vector<cv::Vec3d>& positions) {
  const Eigen::VectorXd gradient = fill_cameras(eliminate_all(damping, cameras, positions), damping, cameras);
  system_.factorise(SchurSystem::kRough, execution_);
  const Eigen::VectorXd b = system_.to_blocks(point_gradients_, execution_) - gradient;
  const Eigen::VectorXd x = system_.solve(b, execution_);
  for_each_point([&](int k) {
    if (blocks_of_[k].empty()) return;
    const Eigen::Vector3d step = -unwhiten_[k] * (point_gradients_[k] + system_.to_point(k, x));
    move_point(cv::Vec3d(step.data()), cameras[points_[k].observations.front().object].centre(),
               positions[k]);
  });
  move_cameras(x, cameras);
  return x.dot(b);
}

void Adjuster::move_cameras(const Eigen::VectorXd& x, std::vector<Camera>& cameras) const {
  for (const int image : free_) {
    const double side = set_.side(image);
    for (size_t k = 0; k < unknowns_.kinds.size(); ++k) {
      const Block step = x.segment<kBlockSize>(unknowns_.of_image[image][k] * kBlockSize);
      if (unknowns_.kinds[k] == kPose) move_pose(step, pivots_[image], cameras[image]);
      if (unknowns_.kinds[k] == kLens) move_lens(step, side, cameras[image].lens);
      if (unknowns_.kinds[k] == kOwn) move_own(step, side, cameras[image].lens);
    }
  }
}

double Adjuster::weight_of(int image, const Eigen::Vector2d& residual) const {
  return per_pixel_[image] / std::sqrt(1 + (residual * per_pixel_[image]).squaredNorm() / squared_scale_);
}

std::vector<Camera> Adjuster::refit(const std::vector<cv::Vec3d>& positions, const Resample& resample) const {
  Eigen::VectorXd gradient = Eigen::VectorXd::Zero(std::ssize(system_.diagonal) * kBlockSize);
  const auto gradient_of = [&](int block) { return gradient.segment<kBlockSize>(block * kBlockSize); };
  std::vector<Eigen::Vector3d> point_gradients(points_.size(), Eigen::Vector3d::Zero());
  for (int point = 0; point < std::ssize(points_); ++point) {
    cv::RNG random = resample.random(point);
    for (int index = first_[point]; const Point& seen : points_[point].observations) {
      const int image = seen.object;
      const Reprojection r =
          reproject(set_.cameras[image], set_.side(image), positions[point], pixels_[index++]);
      const double weight = weight_of(image, r.residual);
      const Eigen::Vector2d noise{random.gaussian(resample.noise), random.gaussian(resample.noise)};
      const Eigen::Vector2d pull = weight * (resample.factors[point] * weight * r.residual + noise);
      point_gradients[point] += r.by_point.transpose() * pull;
      const std::array by_kind = {&r.by_pose, &r.by_lens, &r.by_own};
      for (size_t k = 0; k < unknowns_.kinds.size() && unknowns_.of_image[image][0] >= 0; ++k)
        gradient_of(unknowns_.of_image[image][k]) += by_kind[unknowns_.kinds[k]]->transpose() * pull;
    }
    point_gradients[point] = unwhiten_[point].transpose() * point_gradients[point];
  }
  for (const Prior& prior : unknowns_.priors) {
    cv::RNG random = resample.random(-2 - prior.block());
    Block residuals = prior.residuals(set_.cameras);
    for (double& residual : residuals) residual += random.gaussian(resample.pattern);
    gradient_of(prior.block()) += prior.slopes().cwiseProduct(residuals);
  }
  // The damping is a prior too. No residual pulls along a motion that no track resists, such as the scale of
  // images that hang from one other, so only this shows that it is unknown.
  cv::RNG random = resample.random(-2 - std::ssize(system_.diagonal));
  for (int block = 0; block < std::ssize(system_.diagonal); ++block) {
    for (int k = 0; k < kBlockSize; ++k) {
      const double damping = kLeastDamping * (system_.diagonal[block](k, k) + 1);
      gradient_of(block)[k] += random.gaussian(kUnresisted * std::sqrt(damping));
    }
    gradient_of(block).array() *= unknowns_.is_free[block].array();
  }
  const Execution serial{.threads = 1, .stop = execution_.stop};
  std::vector<Camera> cameras = set_.cameras;
  move_cameras(resample.scale * system_.solve(system_.to_blocks(point_gradients, serial) - gradient, serial),
               cameras);
  return cameras;
}

std::vector<Eigen::MatrixXd> Adjuster::eliminate_all(double damping, const std::vector<Camera>& cameras,
                                                     const std::vector<cv::Vec3d>& positions) {
  std::vector<Eigen::MatrixXd> sums(free_.size(), Eigen::MatrixXd::Zero(height_, residual_row_ + 1));
  const int part = std::max(kLeastPart, first_.back() / kParts);
  for (int begin = 0, end = 0; begin < std::ssize(points_); begin = end) {
    while (end < std::ssize(points_) && first_[end] - first_[begin] < part) ++end;
    rows_.resize(std::max<size_t>(rows_.size(), 2 * height_ * (first_[end] - first_[begin])));
    for_each_point(begin, end, [&](int k) {
      eliminate(k, damping, cameras, positions[k], rows_.data() + 2 * height_ * (first_[k] - first_[begin]));
    });
    execution_.for_each(static_cast<int>(free_.size()), [&](int k) {
      const std::vector<int>& seen = seen_in_[free_[k]];
      add_products(
          rows_.data(),
          {std::ranges::lower_bound(seen, first_[begin]), std::ranges::lower_bound(seen, first_[end])},
          first_[begin], height_, residual_row_ + 1, sums[k].data());
    });
  }
  return sums;
}

void Adjuster::eliminate(int point, double damping, const std::vector<Camera>& cameras,
                         const cv::Vec3d& position, double* next_rows) {
  const std::vector<int>& blocks = blocks_of_[point];
  const std::span<SchurSystem::Coupling> couplings = system_.couplings(point);
  for (SchurSystem::Coupling& coupling : couplings) coupling.setZero();
  Eigen::Matrix3d own = Eigen::Matrix3d::Zero();
  Eigen::Vector3d gradient = Eigen::Vector3d::Zero();
  for (int index = first_[point]; const Point& seen : points_[point].observations) {
    const int image = seen.object;
    const Reprojection r = reproject(cameras[image], set_.side(image), position, pixels_[index++]);
    const double weight = weight_of(image, r.residual);
    const Eigen::Vector2d residual = weight * r.residual;
    Eigen::Map<Eigen::MatrixX2d> rows(std::exchange(next_rows, next_rows + 2 * height_), height_, 2);
    rows.setZero();
    rows.row(residual_row_) = residual;
    const Eigen::Matrix<double, 2, 3> by_point = weight * r.by_point;
    own += by_point.transpose() * by_point;
    gradient += by_point.transpose() * residual;
    const std::array by_kind = {&r.by_pose, &r.by_lens, &r.by_own};
    for (int kind = 0; kind < std::ssize(unknowns_.kinds) && unknowns_.of_image[image][0] >= 0; ++kind) {
      const int block = unknowns_.of_image[image][kind];
      const Eigen::Matrix<double, kBlockSize, 2> slopes =
          (weight * unknowns_.is_free[block]).asDiagonal() * by_kind[unknowns_.kinds[kind]]->transpose();
      rows.middleRows<kBlockSize>(kind * kBlockSize) = slopes;
      if (!blocks.empty())
        couplings[std::ranges::lower_bound(blocks, block) - blocks.begin()] += slopes * by_point;
    }
  }
  own.diagonal() += damping * own.diagonal() + Eigen::Vector3d::Constant(kLeastDamping * own.trace());
  unwhiten_[point].setZero();
  if (!blocks.empty()) unwhiten_[point] = own.llt().matrixU().toDenseMatrix().inverse();
  for (SchurSystem::Coupling& coupling : couplings) coupling = coupling * unwhiten_[point];
  point_gradients_[point] = unwhiten_[point].transpose() * gradient;
}

Eigen::VectorXd Adjuster::fill_cameras(const std::vector<Eigen::MatrixXd>& sums, double damping,
                                       const std::vector<Camera>& cameras) {
  Eigen::VectorXd gradient = Eigen::VectorXd::Zero(std::ssize(system_.diagonal) * kBlockSize);
  const auto gradient_of = [&](int block) { return gradient.segment<kBlockSize>(block * kBlockSize); };
  for (SchurSystem::Square& square : system_.diagonal) square.setZero();
  for (const Prior& prior : unknowns_.priors) {
    system_.diagonal[prior.block()] = prior.slopes().cwiseAbs2().asDiagonal();
    gradient_of(prior.block()) = prior.slopes().cwiseProduct(prior.residuals(cameras));
  }
  auto link = system_.linked.begin();
  for (size_t k = 0; k < free_.size(); ++k) {
    for (ptrdiff_t first = 0; first < residual_row_; first += kBlockSize) {
      const int block = unknowns_.of_image[free_[k]][first / kBlockSize];
      system_.diagonal[block] += SchurSystem::Square(
          sums[k].block<kBlockSize, kBlockSize>(first, first).selfadjointView<Eigen::Upper>());
      gradient_of(block) += sums[k].block<kBlockSize, 1>(first, residual_row_);
      for (ptrdiff_t earlier = 0; earlier < first; earlier += kBlockSize)
        *link++ = sums[k].block<kBlockSize, kBlockSize>(earlier, first);
    }
  }
  for (SchurSystem::Square& square : system_.diagonal)
    square.diagonal() += damping * square.diagonal() + Block::Constant(kLeastDamping);
  return gradient;
}

std::vector<cv::Vec3d> positions_of(const std::vector<BundlePoint>& points) {
  std::vector<cv::Vec3d> positions;
  for (const BundlePoint& point : points) positions.push_back(point.position);
  return positions;
}

}  // namespace matchlift
