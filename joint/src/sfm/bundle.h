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

}  // namespace matchlift
