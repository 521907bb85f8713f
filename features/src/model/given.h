// Cameras that the user has, as a start for the fit.
#pragma once

#include "model/model.h"

namespace matchlift {

// Makes group 0 of the given cameras that the tracks bear out, and if it `holds`, fixes them for good. The
// others are left to be registered like any image: under a wrong camera, the loop would remove right matches.
void take_given_cameras(std::span<const Camera> given, bool holds, const std::vector<Track>& tracks,
                        CameraSet& set, const Execution& execution);

}  // namespace matchlift
