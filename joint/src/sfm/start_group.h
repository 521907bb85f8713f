#pragma once

#include "scene/camera_set.h"
#include "scene/tracks.h"

namespace matchlift {

// Starts a new group among the unregistered images, from the initial pair and the lens that explain a few of
// them best. `tried` flags the images of starts that failed. Returns false when there is nothing left to try.
bool start_group(const Tracks& tracks, const std::vector<Track>& sample, int group, double least_turn_miss,
                 std::vector<bool>& tried, CameraSet& set, const Execution& execution);

}  // namespace matchlift
