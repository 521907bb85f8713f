#pragma once

#include "matchlift/execution.h"
#include "model/camera_set.h"

namespace matchlift {

// Finds an image of one group that another group's 3-D points give a pose too. That pose turns and shifts one
// world onto the other, and the depths that the two groups see in that image give the scale. Returns the
// merged group, if there is one.
std::optional<int> merge_two_groups(const std::vector<Track>& tracks, CameraSet& set,
                                    const Execution& execution);

}  // namespace matchlift
