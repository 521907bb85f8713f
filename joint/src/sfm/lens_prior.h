// How common each model of a capture's lenses is, before its images are looked at.
#pragma once

#include "scene/camera_set.h"

namespace matchlift {

// The log odds of the model that these images have, against one plain lens for each camera.
double log_prior(const CameraSet& set, std::span<const int> images);

bool is_barrel(const CameraSet& set, int image);  // so strong that it matters which family holds it

}  // namespace matchlift
