// How far the finished cameras can be trusted.
#pragma once

#include "scene/scene.h"

namespace matchlift {

// The cameras, and a 3-D point for each track that is one. A camera is doubtful if its uncertainty is
// large, or if few of its 3-D points have three views.
Reconstruction assess(const Scene& scene, const Execution& execution);

// The same for cameras that only turn, from fit_rotations().
Reconstruction assess_turns(const Scene& scene, const CameraSet& turns, const Execution& execution);

// How far two models differ in an image's camera, in radians: the median, over the compared images, of the
// larger of the angles in their relative rotation and in their baseline.
double disagreement(const std::vector<Camera>& one, const std::vector<Camera>& other, int image,
                    std::span<const int> compared);

}  // namespace matchlift
