// Choosing among fits of the cameras. Each is tried on a small sample of the tracks, and one posterior
// decides.
#pragma once

#include "scene/camera_set.h"
#include "scene/tracks.h"
#include "sfm/mapper.h"

namespace matchlift {

inline constexpr size_t kSampleImages = 8;

struct Hypothesis {
  CameraSet set;
  std::vector<double> errors = {};  // none if the fit failed
  double log_prior = 0;             // of its model
  Complexity complexity = {};

  void take_fit(const Mapper& mapper, int group);
};

// log p = (merit - u occam) / (u + roughness * the best merit) + log_prior, with that of the best at 0.
//
// The merit is the sum of 1 / (1 + (error / noise)^2) over the observations, so it counts those that are
// explained, and how well. The noise is measured: it is the least median error among the hypotheses that
// explain half as much as any. u is the merit of one unit of log likelihood, given how far the errors are
// from independent. `roughness` allows for what does not average out: a pattern in all the images, and fits
// that were cut short.
std::vector<double> log_posteriors(const std::vector<Hypothesis>& hypotheses, double roughness);
inline constexpr double kRoughFit = 0.0125;
inline constexpr double kFinishedFit = 0.003;

const Hypothesis& best_of(const std::vector<Hypothesis>& hypotheses);  // of rough fits

// A sample of the tracks, cut down to these images, which are ascending.
std::vector<Track> tracks_among(std::span<const int> images, std::vector<Track> tracks, const CameraSet& set);

// For a group that has grown under other lenses. If that has left it crooked, with poor cameras, it is
// adjusted under limits that shrink by steps, or grown again from the images around the one with most tracks,
// or left as it is, whichever fits best.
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
