// From the scene's numbering to the result's.
#pragma once

#include "match_scene.h"

namespace matchlift {

// Tracks go in order of first point, and groups in order of size. The 3-D points follow both.
void put_in_order(std::vector<Track>& tracks, Reconstruction& reconstruction);

// Fills in the result's points, and gives its tracks and further maps their indices there. A point that is in
// no track goes back to where it was detected, and a followed one is forgotten. `first_sample` has each
// image's in the scene.
void number_points(const Scene& scene, std::span<const int> first_sample, JointResult& result);

}  // namespace matchlift
