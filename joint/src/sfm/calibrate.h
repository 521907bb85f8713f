// First guesses at lenses.
#pragma once

#include "scene/camera_set.h"

namespace matchlift {

// Unregistered cameras with their lenses. Images of one size and one given lens share it. A lens that is not
// given gets the focal length under which its images' fundamental matrices come nearest to essential ones,
// whose two singular values are equal (Mendonça and Cipolla 1999).
void guess_lenses(std::span<const FittedMap> pairs, CameraSet& set);

// The lens of the other model that comes nearest to this one over the image.
Lens in_other_model(const Lens& lens, cv::Size size);

}  // namespace matchlift
