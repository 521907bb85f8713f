// Structure from motion on the tracks, from several starts where one does not explain them.
#pragma once

#include "pair_model.h"
#include "sfm/bundle.h"

namespace matchlift {

// Refines and grows the groups already in `set`, and starts new ones from `pairs`. If that leaves images out
// or fits poorly, it starts afresh from other pairs and lenses, which differ for each `attempt`, and keeps
// the best. Returns whether the outcome is sound: one group that explains its tracks well.
bool reconstruct(std::span<const View> views, std::span<const FittedMap> pairs,
                 const std::vector<Track>& tracks, const MatchingOptions& options, int attempt,
                 const Execution& execution, CameraSet& set);

// Numbers the groups from 0, largest first. Returns how many there are.
int number_groups(std::vector<Camera>& cameras);

// The tracks that serve bundle adjustment: the longest, spread over each image, and those of weak pairs. More
// would barely change the cameras.
std::vector<Track> tracks_for_cameras(std::span<const View> views, std::vector<Track> tracks);

}  // namespace matchlift
