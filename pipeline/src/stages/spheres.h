#pragma once

#include "matchlift/joint.h"

namespace matchlift {

// Gives the equirectangular panoramas their lens, and takes it from any other image. With kAuto the pictures
// decide.
void mark_spheres(LensChoice choice, std::span<View> views, const Execution& execution);

}  // namespace matchlift
