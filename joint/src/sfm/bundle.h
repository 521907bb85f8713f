// Bundle adjustment. It minimises, by Levenberg-Marquardt,
//
//   sum of c^2 log(1 + |reprojection error|^2 / c^2)  +  a Gaussian prior on each free lens and expected
//   centre
//
// over the poses of the free images and each point that has two observations or more. A prior's mean is the
// given lens, or a plain one. docs/architecture.md says why it is not Ceres.
#pragma once

#include "geometry/thresholds.h"
#include "matchlift/execution.h"
#include "scene/camera_set.h"

namespace matchlift {

struct BundlePoint {
  cv::Vec3d position;
  Track observations;
};

// When to stop: after so many steps, or one that gains less than this share of the cost.
struct StoppingRule {
  int iterations;
  double least_gain;
};
inline constexpr StoppingRule kQuick{6, 2e-3};
inline constexpr StoppingRule kPatient{30, 2e-4};

struct BundleOptions {
  bool frees_lenses = false;
  StoppingRule stopping = kQuick;
  double scale = kNoise;  // c, in tolerances
};

// The cost never rises, so the cameras are at worst as they were.
void adjust_bundle(std::span<const int> free, const BundleOptions& options, CameraSet& set,
                   std::vector<BundlePoint>& points, const Execution& execution);

// In tolerances. Below it, what is left of the errors is no reason for or against a model.
inline constexpr double kLeastNoise = kNoise / 4;

struct Complexity {
  // The log of how much narrower the images make the lenses than their priors are, and of how far out in
  // those they lie. A freedom that the images do not observe costs nothing.
  double occam = 0;
  double overdispersion = 1;  // so many observations are worth one independent one
};
Complexity complexity_of(std::span<const int> free, const CameraSet& set,
                         const std::vector<BundlePoint>& points, const Execution& execution);

// `count` other outcomes that the adjustment might have had, with other noise and with the lenses as free as
// they truly are. Each departs from the cameras by `scale` times as much as it should, so that it stays
// linear.
std::vector<std::vector<Camera>> bootstrap_cameras(std::span<const int> free, const CameraSet& set,
                                                   const std::vector<BundlePoint>& points, int count,
                                                   double scale, const Execution& execution);

}  // namespace matchlift
