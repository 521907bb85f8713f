// The loop around the joint solver, for one component of the view graph. docs/method.md follows it step by
// step.
#pragma once

#include "geometry/pair_model.h"
#include "matchlift/internal/joint.h"
#include "model/tracks.h"

namespace matchlift {

// `views` are the sources' sizes, lenses and points alone. Each map has object_a < object_b.
internal::JointResult run_loop(std::span<const View* const> sources, std::vector<View> views,
                               PointFlags still, std::vector<FittedMap> input,
                               const internal::JointOptions& options, const Execution& execution);

}  // namespace matchlift
