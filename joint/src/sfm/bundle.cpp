#include "sfm/bundle.h"

#include <Eigen/Cholesky>
#include <Eigen/LU>
#include <algorithm>
#include <opencv2/core.hpp>

#include "base/wide.h"
#include "sfm/schur.h"
#include "sfm/unknowns.h"

namespace matchlift {
namespace {

constexpr double kFirstDamping = 1e-4;
constexpr double kLeastDamping = 1e-9;  // which still pins the world's free pose and scale
// Under the loss, points creep on long after the cameras have settled, and only the cameras are wanted.
constexpr double kCamerasWorth = 4;  // times as much as their share of a step's gain
constexpr int kObservationsPerChunk = 1000;
// The observations' derivatives are summed a part at a time, since together they are most of the memory.
constexpr int kParts = 8;
constexpr int kLeastPart = 20'000;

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

// Other residuals, as another capture of the scene might have left them.
struct Resample {
  std::vector<double> factors;  // per point, for its own residuals
  double noise;                 // that is added to them
  double pattern;               // times as unreliable as they look, so the priors count that much more
  double scale;                 // of the whole
  uint64_t seed;
  bool is_first;  // the others have its matrix

  cv::RNG random(int stream) const {
    return {(seed + 1) * 0x9E3779B97F4A7C15 + (stream + 1) * 0xD1B54A32D192ED03};
  }
};

// Residuals are in units of kNoise. Where the noise is less, the unit shrinks half as fast, since what is
// left of the errors is then mostly systematic.
class Adjuster {
 public:
  Adjuster(std::span<const int> free, const BundleOptions& options, const CameraSet& set,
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
      for (int k = first_.back(); const Point& seen : point.observations)
        seen_in_[seen.object].push_back(k++);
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

  void narrow_priors(double times) {
    for (Prior& prior : unknowns_.priors) prior.narrow(times);
  }

  void widen_priors() {
    for (Prior& prior : unknowns_.priors) prior.widen();
  }

  double cost_of_priors(const std::vector<Camera>& cameras) const {
    double sum = 0;
    for (const Prior& prior : unknowns_.priors) sum += prior.residuals(cameras).squaredNorm();
    return sum;
  }

  // The root mean square of the residuals, for each degree of freedom that the points leave.
  double noise(const std::vector<cv::Vec3d>& positions) const {
    double degrees_of_freedom = 1;
    for (const BundlePoint& point : points_)
      degrees_of_freedom += std::max(0.0, 2.0 * static_cast<double>(point.observations.size()) - 3);
    return std::sqrt(cost(set_.cameras, positions) / degrees_of_freedom);
  }

  // log det of the cameras' information, less that of the priors alone.
  double log_information(const std::vector<cv::Vec3d>& positions) {
    fill_cameras(eliminate_all(kLeastDamping, set_.cameras, positions, nullptr), kLeastDamping, set_.cameras,
                 nullptr);
    system_.factorise(SchurSystem::kExact, execution_);
    double sum = system_.log_determinant();
    for (const Prior& prior : unknowns_.priors) {
      for (const double slope : prior.slopes()) sum -= slope > 0 ? 2 * std::log(slope) : 0;
    }
    return sum;
  }

  double cost(const std::vector<Camera>& cameras, const std::vector<cv::Vec3d>& positions) const {
    std::vector<double> costs(points_.size());
    for_each_point([&](int k) {
      for (const Point& seen : points_[k].observations) {
        const Eigen::Vector2d residual =
            reprojection_residual(cameras[seen.object], positions[k], set_.position(seen));
        costs[k] += squared_scale_ *
                    std::log(1 + (residual * per_pixel_[seen.object]).squaredNorm() / squared_scale_);
      }
    });
    double sum = cost_of_priors(cameras);
    for (const double part : costs) sum += part;
    return sum;
  }

  // One damped Gauss-Newton step, with the loss as weights. Returns what the cameras' part of it should gain.
  double step(double damping, std::vector<Camera>& cameras, std::vector<cv::Vec3d>& positions,
              const Resample* resample = nullptr) {
    const Eigen::VectorXd gradient =
        fill_cameras(eliminate_all(damping, cameras, positions, resample), damping, cameras, resample);
    if (resample == nullptr || resample->is_first)
      system_.factorise(resample == nullptr ? SchurSystem::kRough : SchurSystem::kExact, execution_);
    const Eigen::VectorXd b = system_.to_blocks(point_gradients_, execution_) - gradient;
    const Eigen::VectorXd x = system_.solve(b, execution_);
    for_each_point([&](int k) {
      if (blocks_of_[k].empty()) return;
      const Eigen::Vector3d step = -unwhiten_[k] * (point_gradients_[k] + system_.to_point(k, x));
      move_point(cv::Vec3d(step.data()), cameras[points_[k].observations.front().object].centre(),
                 positions[k]);
    });
    for (const int image : free_) {
      const double side = set_.side(image);
      for (size_t k = 0; k < unknowns_.kinds.size(); ++k) {
        const Block step = x.segment<kBlockSize>(unknowns_.of_image[image][k] * kBlockSize);
        if (unknowns_.kinds[k] == kPose) move_pose(step, pivots_[image], cameras[image]);
        if (unknowns_.kinds[k] == kLens) move_lens(step, side, cameras[image].lens);
        if (unknowns_.kinds[k] == kOwn) move_own(step, side, cameras[image].lens);
      }
    }
    return x.dot(b);
  }

 private:
  void for_each_point(const auto& body) const { for_each_point(0, static_cast<int>(points_.size()), body); }
  void for_each_point(int begin, int end, const auto& body) const {
    for_each_in_chunks(end - begin,
                       static_cast<int>(1 + points_.size() * kObservationsPerChunk / (first_.back() + 1)),
                       execution_, [&](int k) { body(begin + k); });
  }

  // Returns each free image's sum of products.
  std::vector<Eigen::MatrixXd> eliminate_all(double damping, const std::vector<Camera>& cameras,
                                             const std::vector<cv::Vec3d>& positions,
                                             const Resample* resample) {
    std::vector<Eigen::MatrixXd> sums(free_.size(), Eigen::MatrixXd::Zero(height_, residual_row_ + 1));
    const int part = std::max(kLeastPart, first_.back() / kParts);
    for (int begin = 0, end = 0; begin < std::ssize(points_); begin = end) {
      while (end < std::ssize(points_) && first_[end] - first_[begin] < part) ++end;
      rows_.resize(std::max<size_t>(rows_.size(), 2 * height_ * (first_[end] - first_[begin])));
      for_each_point(begin, end, [&](int k) {
        eliminate(k, damping, cameras, positions[k], resample,
                  rows_.data() + 2 * height_ * (first_[k] - first_[begin]));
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

  void eliminate(int point, double damping, const std::vector<Camera>& cameras, const cv::Vec3d& position,
                 const Resample* resample, double* next_rows) {
    cv::RNG random = resample == nullptr ? cv::RNG() : resample->random(point);
    const std::vector<int>& blocks = blocks_of_[point];
    const std::span<SchurSystem::Coupling> couplings = system_.couplings(point);
    for (SchurSystem::Coupling& coupling : couplings) coupling.setZero();
    Eigen::Matrix3d own = Eigen::Matrix3d::Zero();
    Eigen::Vector3d gradient = Eigen::Vector3d::Zero();
    for (const Point& seen : points_[point].observations) {
      const int image = seen.object;
      const Reprojection r = reproject(cameras[image], set_.side(image), position, set_.position(seen));
      const double weight =
          per_pixel_[image] / std::sqrt(1 + (r.residual * per_pixel_[image]).squaredNorm() / squared_scale_);
      Eigen::Vector2d residual = weight * r.residual;
      if (resample != nullptr) {
        const Eigen::Vector2d noise{random.gaussian(resample->noise), random.gaussian(resample->noise)};
        residual = resample->scale * (resample->factors[point] * residual + noise);
      }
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
          couplings[std::ranges::lower_bound(blocks, block) - blocks.begin()].topRows<kBlockSize>() +=
              slopes * by_point;
      }
    }
    own.diagonal() += damping * own.diagonal() + Eigen::Vector3d::Constant(kLeastDamping * own.trace());
    unwhiten_[point].setZero();
    if (!blocks.empty()) unwhiten_[point] = own.llt().matrixU().toDenseMatrix().inverse();
    for (SchurSystem::Coupling& coupling : couplings) coupling = coupling * unwhiten_[point];
    point_gradients_[point] = unwhiten_[point].transpose() * gradient;
  }

  // Fills U, and returns the gradient.
  Eigen::VectorXd fill_cameras(const std::vector<Eigen::MatrixXd>& sums, double damping,
                               const std::vector<Camera>& cameras, const Resample* resample) {
    Eigen::VectorXd gradient = Eigen::VectorXd::Zero(std::ssize(system_.diagonal) * kBlockSize);
    const auto gradient_of = [&](int block) { return gradient.segment<kBlockSize>(block * kBlockSize); };
    for (SchurSystem::Square& square : system_.diagonal) square.setZero();
    for (const Prior& prior : unknowns_.priors) {
      Block residuals = prior.residuals(cameras);
      Block slopes = prior.slopes();
      if (resample != nullptr) {
        cv::RNG random = resample->random(-2 - prior.block());
        for (double& residual : residuals)
          residual = resample->scale * resample->pattern * (residual + random.gaussian(1));
        slopes *= resample->pattern;
      }
      system_.diagonal[prior.block()] = slopes.cwiseAbs2().asDiagonal();
      gradient_of(prior.block()) = slopes.cwiseProduct(residuals);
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

  std::span<const int> free_;
  const CameraSet& set_;
  const std::vector<BundlePoint>& points_;
  const Execution& execution_;
  double unit_;
  double squared_scale_;
  Unknowns unknowns_;
  std::vector<std::vector<int>> blocks_of_;  // per point; none if it is fixed
  SchurSystem system_;
  ptrdiff_t residual_row_;         // of an observation's rows, after the derivatives by its image's blocks
  ptrdiff_t height_;               // of those rows, padded
  std::vector<double> per_pixel_;  // per image
  std::vector<cv::Vec3d> pivots_;  // per image: the middle of what it sees
  std::vector<std::vector<int>> seen_in_;         // per image: its observations
  std::vector<int> first_ = {0};                  // per point: its first observation
  std::vector<double> rows_;                      // per observation of a part, weighted and transposed
  std::vector<Eigen::Matrix3d> unwhiten_;         // per point: L^-T
  std::vector<Eigen::Vector3d> point_gradients_;  // times L^-1
};

// The design effect of the residuals: how many times larger their sums over regions are, in the square, than
// those of independent ones. It is 1 or less for noise.
double design_effect(const std::vector<BundlePoint>& points, const CameraSet& set) {
  constexpr int kGrid = 6;
  std::vector<Eigen::Vector2d> sums(size_t{kGrid} * kGrid * set.images(), Eigen::Vector2d::Zero());
  double apart = DBL_MIN;
  for (const auto& [position, observations] : points) {
    for (const Point& seen : observations) {
      const Eigen::Vector2d way =
          reprojection_residual(set.cameras[seen.object], position, set.position(seen)).normalized();
      sums[set.region(seen, kGrid)] += way;
      apart += way.squaredNorm();
    }
  }
  double together = 0;
  for (const Eigen::Vector2d& sum : sums) together += sum.squaredNorm();
  return together / apart;
}

// How many times as unreliable as they look the residuals are. The fit has absorbed the broadest part of a
// pattern, so the rest is magnified by its design effect.
double pattern_of(const std::vector<BundlePoint>& points, const CameraSet& set) {
  // These two make the stated errors the true ones, on the whole, over 120 drawn captures. Held cameras
  // absorb nothing, which leaves the usual square root.
  constexpr double kAbsorbed = 1.8;
  constexpr double kAbsorbedPower = 0.7;
  const double effect = std::max(1.0, design_effect(points, set));
  return set.held.empty() ? kAbsorbed * std::pow(effect, kAbsorbedPower) : std::sqrt(effect);
}

std::vector<cv::Vec3d> positions_of(const std::vector<BundlePoint>& points) {
  std::vector<cv::Vec3d> positions;
  for (const BundlePoint& point : points) positions.push_back(point.position);
  return positions;
}

}  // namespace

void adjust_bundle(std::span<const int> free, const BundleOptions& options, CameraSet& set,
                   std::vector<BundlePoint>& points, const Execution& execution) {
  if (free.empty() || points.empty()) return;
  Adjuster adjuster(free, options, set, points, execution);
  // A pattern in the residuals would overrule the fixes, however good they are, and then buy what they forbid
  // with the lens.
  if (!set.expected.empty()) adjuster.narrow_priors(std::sqrt(std::max(1.0, design_effect(points, set))));
  std::vector<cv::Vec3d> positions = positions_of(points);
  double cost = adjuster.cost(set.cameras, positions);
  double damping = kFirstDamping;
  double damping_divisor = 10;
  for (int iteration = 0; iteration < options.stopping.iterations; ++iteration) {
    std::vector<Camera> cameras = set.cameras;
    std::vector<cv::Vec3d> moved = positions;
    const double by_cameras = adjuster.step(damping, cameras, moved);
    double gain = cost - adjuster.cost(cameras, moved);
    // A long step along a curved valley, as a long lens has, ends up its side. A short one leads back down.
    if (gain < 0 && damping < kFirstDamping) {
      adjuster.step(kFirstDamping, cameras, moved);
      gain = cost - adjuster.cost(cameras, moved);
    }
    if (!(gain > 0)) {
      damping *= 10;
      damping_divisor = 2;
      if (-gain < options.stopping.least_gain * cost) break;
      continue;
    }
    set.cameras = std::move(cameras);
    positions = std::move(moved);
    cost -= gain;
    damping = std::max(kLeastDamping, damping / damping_divisor);
    if (std::min(gain, kCamerasWorth * by_cameras) < options.stopping.least_gain * cost) break;
  }
  for (size_t k = 0; k < points.size(); ++k) points[k].position = positions[k];
}

// Laplace's approximation. The information that is left when the lenses are held is that of the poses.
Complexity complexity_of(std::span<const int> free, const CameraSet& set,
                         const std::vector<BundlePoint>& points, const Execution& execution) {
  constexpr double kHeld = 1e5;  // times as narrow
  if (free.empty() || points.empty()) return {};
  Adjuster adjuster(free, {.frees_lenses = true}, set, points, execution);
  const std::vector<cv::Vec3d> positions = positions_of(points);
  adjuster.widen_priors();
  const double pattern = pattern_of(points, set);
  const double surprise = adjuster.cost_of_priors(set.cameras);
  adjuster.narrow_priors(pattern * std::max(kLeastNoise, adjuster.noise(positions)));
  const double with_lenses = adjuster.log_information(positions);
  adjuster.narrow_priors(kHeld);
  return {(surprise + std::fmax(0, with_lenses - adjuster.log_information(positions))) / 2,
          pattern * pattern};
}

// A wild cluster bootstrap (Cameron, Gelbach and Miller 2008). The points that start in one region of one
// image flip their residuals together, so noise cancels, and a pattern does not.
std::vector<std::vector<Camera>> bootstrap_cameras(std::span<const int> free, const CameraSet& set,
                                                   const std::vector<BundlePoint>& points, int count,
                                                   double scale, const Execution& execution) {
  constexpr int kRegions = 3;  // along each side
  Adjuster adjuster(free, {.frees_lenses = true}, set, points, execution);
  const std::vector<cv::Vec3d> positions = positions_of(points);
  adjuster.widen_priors();
  const double pattern = pattern_of(points, set);
  const double noise = adjuster.noise(positions);
  std::vector<std::vector<Camera>> resampled(count, set.cameras);
  for (int sample = 0; sample < count; ++sample) {
    Resample resample{{}, noise, pattern, scale, uint64_t{set.seed} * count + sample, sample == 0};
    cv::RNG random = resample.random(-1);
    std::vector<double> signs(size_t{kRegions} * kRegions * set.images());
    for (double& sign : signs) sign = 2 * random.uniform(0, 2) - 1;
    for (const BundlePoint& point : points) {
      const int region = point.observations.empty() ? 0 : set.region(point.observations.front(), kRegions);
      resample.factors.push_back(1 + pattern * signs[region]);
    }
    std::vector<cv::Vec3d> moved = positions;
    adjuster.step(kLeastDamping, resampled[sample], moved, &resample);
  }
  return resampled;
}

}  // namespace matchlift
