#include "sfm/bundle_statistics.h"

#include <algorithm>

#include "sfm/adjuster.h"

namespace matchlift {
namespace {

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

}  // namespace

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
  adjuster.narrow_priors(pattern * std::max(kLeastNoise / kNoise, adjuster.noise(positions)));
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
  std::vector<std::vector<Camera>> resampled(count);
  adjuster.narrow_priors(pattern);
  adjuster.factorise_exactly(positions);
  execution.for_each(count, [&](int sample) {
    Resample resample{{}, noise, pattern, scale, uint64_t{set.seed} * count + sample};
    cv::RNG random = resample.random(-1);
    std::vector<double> signs(size_t{kRegions} * kRegions * set.images());
    for (double& sign : signs) sign = 2 * random.uniform(0, 2) - 1;
    for (const BundlePoint& point : points) {
      const int region = point.observations.empty() ? 0 : set.region(point.observations.front(), kRegions);
      resample.factors.push_back(1 + pattern * signs[region]);
    }
    resampled[sample] = adjuster.refit(positions, resample);
  });
  return resampled;
}

}  // namespace matchlift
