// How far the finished cameras can be trusted.
#pragma once

#include "scene/scene.h"

namespace matchlift {

// The cameras, and a 3-D point for each track that is one. A camera is doubtful if its uncertainty is
// large, or if few of its 3-D points have three views.
Reconstruction assess(const Scene& scene, const Execution& execution);

// The same for cameras that only turn, from fit_rotations().
Reconstruction assess_turns(const Scene& scene, const CameraSet& turns, const Execution& execution);

}  // namespace matchlift
