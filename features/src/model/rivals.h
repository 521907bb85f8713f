// Choosing among rival models. Each is tried on a small sample of the tracks, and one criterion decides.
#pragma once

#include "model/camera_set.h"
#include "model/tracks.h"

namespace matchlift {

// Starts a new group among the unregistered images, from the initial pair and the lens that explain a few of
// them best. `tried` flags the images of starts that failed. Returns false when there is nothing left to try.
bool start_group(const Tracks& tracks, const std::vector<Track>& sample, int group, std::vector<bool>& tried,
                 CameraSet& set, const Execution& execution);

// Spreads an error of `drift` tolerances along a loop that the tracks close, unless they then fit worse.
void spread_drift(const std::vector<Track>& sample, double drift, int group, CameraSet& set,
                  const Execution& execution);

// Gives a group the other lens model, or a lens for each image, if that explains its tracks clearly better.
void choose_lenses(const std::vector<Track>& sample, int group, CameraSet& set, const Execution& execution);

}  // namespace matchlift
