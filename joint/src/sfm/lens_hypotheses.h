// The table of what lenses might be, other than they are taken to be.
#pragma once

#include "sfm/hypotheses.h"

namespace matchlift {

inline constexpr double kZoomCost = 0.6;  // the commonest departure from one plain lens

// The cameras as they are, and then under each hypothesis that applies to the images of this group. Those of
// group -1 are about to start one.
std::vector<Hypothesis> lens_hypotheses(const CameraSet& set, int group);

// A focal length for each image absorbs some of any pattern in the errors. It shows a zoom only if they come
// out different.
bool shows_zoom(std::vector<double> focals);

}  // namespace matchlift
