#pragma once

#include "scene/camera_set.h"
#include "scene/tracks.h"

namespace matchlift {

// Makes the one change to a group's lenses that explains its tracks best, if that is clearly better than
// none. Returns whether it did; the group has then to be adjusted.
bool choose_lenses(const Tracks& tracks, const std::vector<Track>& sample, int group, CameraSet& set,
                   const Execution& execution);

}  // namespace matchlift
