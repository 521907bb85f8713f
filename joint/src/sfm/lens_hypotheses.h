// The table of what lenses might be, other than they are taken to be.
#pragma once

#include "sfm/hypotheses.h"

namespace matchlift {

inline constexpr double kZoomCost = 0.6;  // the commonest departure from one plain lens

// The cameras as they are, and then under each hypothesis that applies to the images of this group. Those of
// group -1 are about to start one.
std::vector<Hypothesis> lens_hypotheses(const CameraSet& set, int group);

}  // namespace matchlift
