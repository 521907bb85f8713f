// From verdicts to the signed weights that the solver takes.
#pragma once

#include "geometry/scene.h"
#include "geometry/view_graph.h"

namespace matchlift {

// Rewards each input or guided match that the scene agrees with, and each input match that moves with its
// neighbours. One that misses its pair's model loses its reward, and is penalised the more the further it is.
// Forbidden are those far off the model, and those that a chain of rewarded ones implies against the scene.
Evidence weigh_matches(std::span<const View> views, const Scene& scene, std::span<const Map> input,
                       const ViewGraph& graph, std::span<const Map> guided, const GeometryOptions& options,
                       const Execution& execution);

}  // namespace matchlift
