#pragma once

#include "geometry/interpolator.h"
#include "matchlift/features/view.h"

namespace matchlift {

// For pictures of one sheet that SIFT cannot match, as from two sensors or with different stains. Empty for
// unrelated ones. It depends on nothing but that pair.
Correspondences align_views(const View& a, const View& b);

}  // namespace matchlift
