#pragma once

#include "matchlift/internal/joint.h"

namespace matchlift::internal {

// match_components() for matches of which none has one of the `still` points, which are ascending. Those stay
// out of every track.
JointResult match_scenes(std::span<const View> views, std::span<const Map> input,
                         std::span<const Point> still, const JointOptions& options,
                         const Execution& execution);

void add_summary(const SolverSummary& part, SolverSummary& sum);

// Tracks go in order of first point, and groups in order of size.
void put_in_order(std::span<const View> views, Refinement& refined);

}  // namespace matchlift::internal
