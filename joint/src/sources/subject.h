// A subject that moves through a rigid scene is a hole in its tracks, since RANSAC keeps the scene alone.
#pragma once

#include "scene/scene.h"

namespace matchlift {

// Follows what moves against the tracks from each image to the next, where the two are frames of a sequence.
// The images must have their descriptors and pictures.
SampledMaps follow_subject(const Scene& scene, const Execution& execution);

}  // namespace matchlift
