#include "sfm/bundle.h"

#include <algorithm>

#include "sfm/adjuster.h"
#include "sfm/bundle_statistics.h"

namespace matchlift {
namespace {

constexpr double kFirstDamping = 1e-4;
// Under the loss, points creep on long after the cameras have settled, and only the cameras are wanted.
constexpr double kCamerasWorth = 4;  // times as much as their share of a step's gain

}  // namespace

void adjust_bundle(std::span<const int> free, const BundleOptions& options, CameraSet& set,
                   std::vector<BundlePoint>& points, const Execution& execution) {
  if (free.empty() || points.empty()) return;
  Adjuster adjuster(free, options, set, points, execution);
  // A pattern in the residuals would overrule the fixes, however good they are, and then buy what they forbid
  // with the lens.
  if (!set.expected.empty()) adjuster.narrow_priors(std::sqrt(std::max(1.0, design_effect(points, set))));
  std::vector<cv::Vec3d> positions = positions_of(points);
  std::vector<Camera>& cameras = set.cameras;
  double cost = adjuster.cost(cameras, positions);
  double damping = kFirstDamping;
  double damping_divisor = 10;
  for (int iteration = 0; iteration < options.stopping.iterations; ++iteration) {
    std::vector<Camera> before;  // of the free ones, which may be a few among thousands
    for (const int image : free) before.push_back(cameras[image]);
    std::vector<cv::Vec3d> moved = positions;
    const double by_cameras = adjuster.step(damping, cameras, moved);
    double gain = cost - adjuster.cost(cameras, moved);
    // A long step along a curved valley, as a long lens has, ends up its side. A short one leads back down.
    if (gain < 0 && damping < kFirstDamping) {
      adjuster.step(kFirstDamping, cameras, moved);
      gain = cost - adjuster.cost(cameras, moved);
    }
    if (!(gain > 0)) {
      for (size_t k = 0; k < free.size(); ++k) cameras[free[k]] = before[k];
      damping *= 10;
      damping_divisor = 2;
      if (-gain < options.stopping.least_gain * cost) break;
      continue;
    }
    positions = std::move(moved);
    cost -= gain;
    damping = std::max(kLeastDamping, damping / damping_divisor);
    if (std::min(gain, kCamerasWorth * by_cameras) < options.stopping.least_gain * cost) break;
  }
  for (size_t k = 0; k < points.size(); ++k) points[k].position = positions[k];
}

}  // namespace matchlift
