// Finding what stands still in the frame while the scene moves.
#pragma once

#include "geometry/pair_model.h"

namespace matchlift {

// Whether matches that stay at one pixel reach so much of the frame that they are a background, and no
// overlay.
bool is_background(const View& a, std::span<const Match> still);

// The points, ascending, that stay at one pixel in a pair where other things do not, and move in no pair. In
// such a pair, the other matches have a model of their own, or else nothing matches but the margins of the
// frame.
std::vector<Point> find_still_points(std::span<const View> views, std::span<const Map> maps,
                                     const MatchingOptions& options, unsigned seed,
                                     const Execution& execution);

}  // namespace matchlift
