// Cameras that only turn, as for a panorama. They tell no depth, so the loop tests their pairs by
// homographies.
#pragma once

#include "scene/tracks.h"
#include "sfm/bundle.h"

namespace matchlift {

// Long sides. Under a longer lens, a turn cannot be told from a shift along a plane.
inline constexpr double kLongestTurning = 3.5;

struct Zoom {
  double factor;  // of the focal lengths
  double miss;    // the mean over the pairs, in tolerances
};

// The lenses, of at most `longest` long sides, under which turns explain these pairs best. They must share
// tracks.
Zoom zoom_for_turns(const Tracks& tracks, std::span<const ImagePair> pairs, double longest,
                    const CameraSet& set);

// Gives group 0 to the most images that turns of one camera explain. There must be no group yet.
void fit_rotations(const Tracks& tracks, const std::vector<Track>& sample, CameraSet& set,
                   const Execution& execution);

// What group 0 sees, a unit away.
std::vector<BundlePoint> directions_of(const std::vector<Track>& sample, const CameraSet& set);

}  // namespace matchlift
