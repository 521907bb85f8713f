#pragma once

#include "matchlift/execution.h"
#include "scene/camera_set.h"

namespace matchlift {

// Finds two groups that tracks join, and moves one into the world of the other, if the tracks between them
// then fit. That takes 3-D points which both see, or else two images from nearly one spot, as in a quick turn
// past a blank wall. Returns the merged group, if there is one.
std::optional<int> merge_two_groups(const std::vector<Track>& tracks, CameraSet& set,
                                    const Execution& execution);

}  // namespace matchlift
