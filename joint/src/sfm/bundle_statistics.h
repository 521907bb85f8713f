// How well the observations determine an adjusted bundle.
#pragma once

#include "sfm/bundle.h"

namespace matchlift {

// The design effect of the residuals: how many times larger their sums over regions are, in the square, than
// those of independent ones. It is 1 or less for noise.
double design_effect(const std::vector<BundlePoint>& points, const CameraSet& set);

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
