// The best maps that any method could find between given points.
#pragma once

#include "matchlift/eval/scores.h"
#include "matchlift/pipeline/collection.h"

namespace matchlift {

// For every pair: each point that both images show, with a point within 0.02 of the width of its true
// position. Nothing unless the truth has homographies, or cameras and NeRF's depth/STEM_depth_0000.png.
std::optional<std::vector<Map>> true_matches(const Path& dataset, const Collection& input,
                                             const Truth& truth);

}  // namespace matchlift
