#pragma once

#include "warp/warp.h"

namespace matchlift {

// Gives every image but `reference` the shifts that bring each track's points together. `stiffness` is how
// many points it takes to bend a grid by as much as they are off.
Warps bend_warps(Warps warps, double stiffness, const std::vector<PixelTrack>& tracks, int reference);

}  // namespace matchlift
