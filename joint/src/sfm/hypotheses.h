// Choosing among hypothesis models. Each is tried on a small sample of the tracks, and one criterion decides.
#pragma once

#include "scene/camera_set.h"
#include "scene/tracks.h"

namespace matchlift {

inline constexpr size_t kSampleImages = 8;

struct Hypothesis {
  CameraSet set;
  double cost = 0;  // each step of it, towards a less usual or freer model, has to gain 5%
  std::vector<double> errors = {};
};

// The merit is the sum of 1 / (1 + (error / noise)^2) over the observations, so it counts those that are
// explained, and how well. The noise is measured: it is the least median error among the hypotheses that
// explain half as much as any.
const Hypothesis& best_of(const std::vector<Hypothesis>& hypotheses);

// A sample of the tracks, cut down to these images, which are ascending.
std::vector<Track> tracks_among(std::span<const int> images, std::vector<Track> tracks, const CameraSet& set);

// For a group that has grown crooked under other lenses. It is adjusted under limits that shrink by steps, or
// grown again from the images around the one with most tracks, or left as it is, whichever fits best.
void straighten(const Tracks& tracks, const std::vector<Track>& sample, int group, CameraSet& set,
                const Execution& execution);

// Under weak perspective a scene and its mirror image in depth look alike, and no adjustment leads from one
// to the other: the wrong one only lengthens its lenses. This takes whichever fits better, and notes the
// group's images as ambiguous if the other fits nearly as well.
void try_reversal(const std::vector<Track>& sample, int group, CameraSet& set, const Execution& execution);

// Spreads an error of `drift` tolerances along a loop that the tracks close, unless they then fit worse.
void spread_drift(const std::vector<Track>& sample, double drift, int group, CameraSet& set,
                  const Execution& execution);

}  // namespace matchlift
