// Telling a thing that moved or bent from a wrong match, where both miss the rigid model.
#pragma once

#include "geometry/point_groups.h"

namespace matchlift {

// Lifts the objection to each match that moves with its neighbours, where the model fails for them too. A
// repeat of a pattern can do that as well, but then other views see both of its copies stand still, and the
// objections stay. `verdict` has an entry for each match. Returns the indices of the matches that it freed.
std::vector<int> free_moving_matches(std::span<const View> views, const Scene& scene,
                                     const PointGroups& groups, const Map& map, PairVerdict& verdict);

}  // namespace matchlift
