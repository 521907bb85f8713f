// Matches that stay at one pixel, as on a time stamp, or on a backdrop before a still camera.
#pragma once

#include "geometry/pair_model.h"

namespace matchlift {

// How far a match moves in the frame, in tolerances. The frames are stretched onto each other.
double shift_of(const View& a, const View& b, const Match& match, const MatchingOptions& options);

// A pair's matches of positive weight, by their shift.
struct Layers {
  Layers(const View& a, const View& b, std::span<const Match> matches, const MatchingOptions& options);

  std::vector<Match> near;    // within the reach of a rough error
  std::vector<Match> moving;  // beyond it
  bool is_still = false;      // enough are near, and most of those move by no more than noise
};

// The model of the moving matches, if there are enough of both kinds, and `joint` does not explain them
// together.
std::optional<PairModel> model_behind_still(const View& a, const View& b, const Layers& layers,
                                            const PairModel& joint, const MatchingOptions& options,
                                            unsigned seed);

// Of the regions of `a` that have points, the share that these matches reach.
double share_of_frame(const View& a, std::span<const Match> matches);

}  // namespace matchlift
