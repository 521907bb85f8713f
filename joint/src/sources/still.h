// What stands still in the frame while the scene moves, such as a time stamp or a backdrop.
#pragma once

#include "scene/scene.h"

namespace matchlift {

// Flags the points that stay at one pixel in a pair where other things do not, and move in no pair. In such a
// pair, the other matches have a model of their own, or else nothing matches but the margins of the frame.
// Returns their number.
int64_t find_still_points(std::span<const Map> maps, Scene& scene, const Execution& execution);

// The matches that the loop is to have.
Map scene_part(const Map& map, const Scene& scene);

// The matches between still points. Each map's verdict on its scene_part() becomes one on all its matches.
std::vector<Map> still_candidates(const Scene& scene, std::span<const Map* const> maps,
                                  std::span<PairVerdict> verdicts);

}  // namespace matchlift
