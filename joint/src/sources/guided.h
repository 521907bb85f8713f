#pragma once

#include "scene/candidates.h"
#include "scene/scene.h"

namespace matchlift {

// Matches for the points that the scene predicts in image b from a near one, with no ratio test. A landmark,
// a homography or the neighbouring matches say where, and the descriptors say which point there. Only pairs
// with an image that `is_due` are searched. It reads only b and the near images.
std::vector<Candidate> guided_matches(int b, const Scene& scene, const std::vector<bool>& is_due);

}  // namespace matchlift
