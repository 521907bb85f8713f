#include "model/bundle.h"

#include <Eigen/Cholesky>
#include <Eigen/LU>
#include <algorithm>
#include <map>
#include <opencv2/core.hpp>

#include "model/schur.h"
#include "wide.h"

namespace matchlift {
namespace {

// The priors' standard deviations. Reprojection errors are not independent, so many of them would overrule a
// prior of the true spread, and these are several times narrower. One image cannot tell its principal point
// from its rotation, nor its aspect from the shape of the scene; several through one lens can.
const Block kSharedSpreads{0.3, 0.002, 0.004, 0.004, 0.03, 0.01};
const Block kLoneSpreads{0.3, 1e-5, 1e-4, 1e-4, 0.03, 1e-3};
constexpr double kGivenFocalSpread = 0.02;  // EXIF rounds it, and it changes with the focus

constexpr double kFirstDamping = 1e-4;
constexpr double kLeastDamping = 1e-9;  // which still pins the world's free pose and scale
constexpr int kObservationsPerChunk = 1000;

// Which block of the normal equations holds each free pose and lens. A lens comes before its images' poses.
struct Layout {
  struct FreeLens {
    int block;
    std::vector<int> images = {};
    Block mean = Block::Zero();
    Block precision = Block::Zero();
  };

  Layout(std::span<const int> free, bool frees_lenses, const CameraSet& set)
      : pose(set.images(), -1), lens(set.images(), -1) {
    for (const int image : free) {
      if (frees_lenses) {
        const auto [entry, is_new] = lenses.try_emplace(set.lens_of[image], FreeLens{blocks});
        blocks += is_new ? 1 : 0;
        entry->second.images.push_back(image);
        links.emplace_back(blocks, lens[image] = entry->second.block);
      }
      pose[image] = blocks++;
    }
    for (auto& [number, free_lens] : lenses) {
      const int first = free_lens.images.front();
      const View& view = set.views[first];
      Block spreads = std::ssize(free_lens.images) >= kLeastGroupImages ? kSharedSpreads : kLoneSpreads;
      if (set.given_lens(first)) spreads[kFocal] = kGivenFocalSpread;
      free_lens.precision = spreads.array().square().inverse();
      free_lens.mean =
          block_of(set.given_lens(first).value_or(plain_lens(view.size, set.cameras[first].lens.focal.x)),
                   view.long_side());
    }
  }

  std::vector<std::vector<int>> blocks_of(const std::vector<BundlePoint>& points) const {
    std::vector<std::vector<int>> all(points.size());
    for (size_t k = 0; k < points.size(); ++k) {
      if (points[k].observations.size() < 2) continue;
      for (const Point& seen : points[k].observations) {
        all[k].push_back(pose[seen.object]);
        all[k].push_back(lens[seen.object]);
      }
      std::erase(all[k], -1);
      std::ranges::sort(all[k]);
      all[k].erase(std::unique(all[k].begin(), all[k].end()), all[k].end());
    }
    return all;
  }

  int blocks = 0;
  std::vector<int> pose;  // per image, or -1
  std::vector<int> lens;
  std::map<int, FreeLens> lenses;
  std::vector<std::pair<int, int>> links;  // one for each free image, if lenses are free
};

using ObservationRows =
    Eigen::Matrix<double, 2 * kBlockSize + 1, 2>;  // by the pose and by the lens, and the residual
using Products = Eigen::Matrix<double, 2 * kBlockSize, 2 * kBlockSize + 1>;

MATCHLIFT_WIDE Products sum_of_products(const std::vector<ObservationRows>& all,
                                        const std::vector<int>& chosen) {
  constexpr ptrdiff_t kStride = ObservationRows::RowsAtCompileTime;
  Products sum = Products::Zero();
  for (const int index : chosen) {
    const double* x = all[index].data();
    const double* y = x + kStride;
    for (ptrdiff_t column = 0; column < kStride; ++column) {
      for (ptrdiff_t row = 0; row < sum.rows(); row += 4)
        four_at(&sum(row, column)) += x[column] * four_at(x + row) + y[column] * four_at(y + row);
    }
  }
  return sum;
}

// Residuals are in units of kNoise.
class Adjuster {
 public:
  Adjuster(std::span<const int> free, const BundleOptions& options, const CameraSet& set,
           const std::vector<BundlePoint>& points, const Execution& execution)
      : free_(free),
        set_(set),
        points_(points),
        execution_(execution),
        squared_scale_(std::pow(options.scale / kNoise, 2)),
        layout_(free, options.frees_lenses, set),
        blocks_of_(layout_.blocks_of(points)),
        system_(layout_.blocks, blocks_of_, layout_.links),
        pivots_(set.images()),
        seen_in_(set.images()),
        unwhiten_(points.size()),
        point_gradients_(points.size()) {
    for (const BundlePoint& point : points) {
      for (int k = first_.back(); const Point& seen : point.observations)
        seen_in_[seen.object].push_back(k++);
      first_.push_back(first_.back() + static_cast<int>(point.observations.size()));
    }
    rows_.resize(first_.back());
    std::vector<double> nearness(set.images(), DBL_MIN);
    for (const auto& [position, observations] : points) {
      for (const Point& seen : observations) {
        const double weight = 1 / (cv::norm(position - set.cameras[seen.object].centre()) + DBL_MIN);
        nearness[seen.object] += weight;
        pivots_[seen.object] += weight * position;
      }
    }
    for (int image = 0; image < set.images(); ++image) pivots_[image] /= nearness[image];
    for (int image = 0; image < set.images(); ++image)
      per_pixel_.push_back(1 / (kNoise * set.tolerance(image)));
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
    double sum = 0;
    for (const double part : costs) sum += part;
    for (const auto& [number, lens] : layout_.lenses)
      sum += lens.precision.dot(off_prior(lens, cameras).cwiseAbs2());
    return sum;
  }

  // One damped Gauss-Newton step, with the loss as weights.
  void step(double damping, std::vector<Camera>& cameras, std::vector<cv::Vec3d>& positions) {
    for_each_point([&](int k) { eliminate(k, damping, cameras, positions[k]); });
    const Eigen::VectorXd gradient = sum_over_images(damping, cameras);
    const Eigen::VectorXd x =
        system_.solve(system_.to_blocks(point_gradients_, execution_) - gradient, execution_);
    for_each_point([&](int k) {
      if (blocks_of_[k].empty()) return;
      const Eigen::Vector3d step = -unwhiten_[k] * (point_gradients_[k] + system_.to_point(k, x));
      move_point(cv::Vec3d(step.data()), cameras[points_[k].observations.front().object].centre(),
                 positions[k]);
    });
    for (const int image : free_) {
      move_pose(x.segment<kBlockSize>(layout_.pose[image] * kBlockSize), pivots_[image], cameras[image]);
      if (const int lens = layout_.lens[image]; lens >= 0)
        move_lens(x.segment<kBlockSize>(lens * kBlockSize), set_.views[image].long_side(),
                  cameras[image].lens);
    }
  }

 private:
  void for_each_point(const auto& body) const {
    for_each_in_chunks(static_cast<int>(points_.size()),
                       static_cast<int>(1 + points_.size() * kObservationsPerChunk / (rows_.size() + 1)),
                       execution_, body);
  }

  Block off_prior(const Layout::FreeLens& lens, const std::vector<Camera>& cameras) const {
    return block_of(cameras[lens.images.front()].lens, set_.views[lens.images.front()].long_side()) -
           lens.mean;
  }

  void eliminate(int point, double damping, const std::vector<Camera>& cameras, const cv::Vec3d& position) {
    const std::vector<int>& blocks = blocks_of_[point];
    const std::span<SchurSystem::Coupling> couplings = system_.couplings(point);
    for (SchurSystem::Coupling& coupling : couplings) coupling.setZero();
    Eigen::Matrix3d own = Eigen::Matrix3d::Zero();
    Eigen::Vector3d gradient = Eigen::Vector3d::Zero();
    for (int k = first_[point]; const Point& seen : points_[point].observations) {
      const int image = seen.object;
      const Reprojection r =
          reproject(cameras[image], set_.views[image].long_side(), position, set_.position(seen));
      const double weight =
          per_pixel_[image] / std::sqrt(1 + (r.residual * per_pixel_[image]).squaredNorm() / squared_scale_);
      ObservationRows& rows = rows_[k++];
      rows.topRows<kBlockSize>() = weight * r.by_pose.transpose();
      rows.middleRows<kBlockSize>(kBlockSize) = weight * r.by_lens.transpose();
      rows.bottomRows<1>() = weight * r.residual.transpose();
      const Eigen::Matrix<double, 2, 3> by_point = weight * r.by_point;
      own += by_point.transpose() * by_point;
      gradient += by_point.transpose() * (weight * r.residual);
      for (const auto& [block, first_row] :
           {std::pair(layout_.pose[image], 0), {layout_.lens[image], kBlockSize}}) {
        if (block < 0 || blocks.empty()) continue;
        couplings[std::ranges::lower_bound(blocks, block) - blocks.begin()].topRows<kBlockSize>() +=
            rows.middleRows<kBlockSize>(first_row) * by_point;
      }
    }
    own.diagonal() += damping * own.diagonal() + Eigen::Vector3d::Constant(kLeastDamping * own.trace());
    unwhiten_[point].setZero();
    if (!blocks.empty()) unwhiten_[point] = own.llt().matrixU().toDenseMatrix().inverse();
    for (SchurSystem::Coupling& coupling : couplings) coupling = coupling * unwhiten_[point];
    point_gradients_[point] = unwhiten_[point].transpose() * gradient;
  }

  // Fills U, and returns the gradient.
  Eigen::VectorXd sum_over_images(double damping, const std::vector<Camera>& cameras) {
    std::vector<Products> sums(free_.size());
    execution_.for_each(static_cast<int>(free_.size()),
                        [&](int k) { sums[k] = sum_of_products(rows_, seen_in_[free_[k]]); });
    Eigen::VectorXd gradient(layout_.blocks * kBlockSize);
    const auto gradient_of = [&](int block) { return gradient.segment<kBlockSize>(block * kBlockSize); };
    for (const auto& [number, lens] : layout_.lenses) {
      system_.diagonal[lens.block] = lens.precision.asDiagonal();
      gradient_of(lens.block) = lens.precision.cwiseProduct(off_prior(lens, cameras));
    }
    for (size_t k = 0; k < free_.size(); ++k) {
      const int pose = layout_.pose[free_[k]];
      const int lens = layout_.lens[free_[k]];
      system_.diagonal[pose] = sums[k].topLeftCorner<kBlockSize, kBlockSize>();
      gradient_of(pose) = sums[k].topRightCorner<kBlockSize, 1>();
      if (lens < 0) continue;
      system_.linked[k] = sums[k].block<kBlockSize, kBlockSize>(0, kBlockSize);
      system_.diagonal[lens] += sums[k].block<kBlockSize, kBlockSize>(kBlockSize, kBlockSize);
      gradient_of(lens) += sums[k].bottomRightCorner<kBlockSize, 1>();
    }
    for (SchurSystem::Square& square : system_.diagonal)
      square.diagonal() += damping * square.diagonal() + Block::Constant(kLeastDamping);
    return gradient;
  }

  std::span<const int> free_;
  const CameraSet& set_;
  const std::vector<BundlePoint>& points_;
  const Execution& execution_;
  double squared_scale_;
  Layout layout_;
  std::vector<std::vector<int>> blocks_of_;  // per point; none if it is fixed
  SchurSystem system_;
  std::vector<double> per_pixel_;                 // per image
  std::vector<cv::Vec3d> pivots_;                 // per image: the middle of what it sees
  std::vector<std::vector<int>> seen_in_;         // per image: its observations
  std::vector<int> first_ = {0};                  // per point: its first observation
  std::vector<ObservationRows> rows_;             // per observation, weighted and transposed
  std::vector<Eigen::Matrix3d> unwhiten_;         // per point: L^-T
  std::vector<Eigen::Vector3d> point_gradients_;  // times L^-1
};

}  // namespace

void adjust_bundle(std::span<const int> free, const BundleOptions& options, CameraSet& set,
                   std::vector<BundlePoint>& points, const Execution& execution) {
  if (free.empty() || points.empty()) return;
  Adjuster adjuster(free, options, set, points, execution);
  std::vector<cv::Vec3d> positions;
  for (const BundlePoint& point : points) positions.push_back(point.position);
  double cost = adjuster.cost(set.cameras, positions);
  double damping = kFirstDamping;
  double relief = 10;
  for (int iteration = 0; iteration < options.effort.iterations; ++iteration) {
    std::vector<Camera> cameras = set.cameras;
    std::vector<cv::Vec3d> moved = positions;
    adjuster.step(damping, cameras, moved);
    double gain = cost - adjuster.cost(cameras, moved);
    // A long step along a curved valley, as a long lens has, ends up its side. A short one leads back down.
    if (gain < 0 && damping < kFirstDamping) {
      adjuster.step(kFirstDamping, cameras, moved);
      gain = cost - adjuster.cost(cameras, moved);
    }
    if (!(gain > 0)) {
      damping *= 10;
      relief = 2;
      if (-gain < options.effort.least_gain * cost) break;
      continue;
    }
    set.cameras = std::move(cameras);
    positions = std::move(moved);
    cost -= gain;
    damping = std::max(kLeastDamping, damping / relief);
    if (gain < options.effort.least_gain * cost) break;
  }
  for (size_t k = 0; k < points.size(); ++k) points[k].position = positions[k];
}

}  // namespace matchlift
