#pragma once

#include "geometry/view_graph.h"

namespace matchlift {

// Cameras from the admitted pairs alone, so that no match which a camera proposed can vouch for it. Each
// round reconstructs, tests the open loops against the cameras, and then aligns and follows the tracks, which
// makes them more precise and carries them to images that hang on a weak pair.
std::vector<Camera> find_cameras(std::span<const View> views, const MatchingOptions& options, unsigned seed,
                                 const Execution& execution, ViewGraph& graph);

}  // namespace matchlift
