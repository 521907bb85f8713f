// A block of cameras that hangs from the others by a patch of one plane has two poses, and no adjustment
// leads from one to the other. The wrong one strains the pairs across the joint: their matches fit a pose of
// their own far better.
#pragma once

#include "scene/camera_set.h"
#include "scene/tracks.h"

namespace matchlift {

// Grows a group again from the own pose of a strained pair, and keeps what fits better. Returns whether it
// replaced a group.
bool relieve_strain(std::span<const FittedMap* const> pairs, const Tracks& tracks,
                    const std::vector<Track>& sample, CameraSet& set, const Execution& execution);

}  // namespace matchlift
