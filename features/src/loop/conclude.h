// What is taken out of the last round's tracks and points.
#pragma once

#include "evidence/view_graph.h"
#include "matchlift/features/refinement.h"

namespace matchlift {

// A point whose patch is `unlike` its track's stays only if an accepted input match holds it there. No track
// keeps both images of a pair whose matches the caller has all forbidden.
void drop_unwitnessed(const ViewGraph& graph, std::span<const PairVerdict> verdicts, const PointFlags& unlike,
                      std::vector<Track>& tracks);

// A point that is in no track goes back to where it was detected, and a followed one is forgotten.
Refinement keep_tracked_points(std::span<const View* const> sources, std::span<const View> views,
                               std::vector<Track> tracks);

}  // namespace matchlift
