#pragma once

#include "geometry/local_warp.h"
#include "matchlift/features/view.h"

namespace matchlift {

// For pictures of one sheet that SIFT cannot match, such as sections with different stains. Empty for
// unrelated ones. It depends on nothing but that pair.
Warp align_views(const View& a, const View& b);

}  // namespace matchlift
