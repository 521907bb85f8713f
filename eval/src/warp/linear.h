// Warps that are a matrix each.
#pragma once

#include "warp/warp.h"

namespace matchlift {

// Similarities for the images that tracks join to `reference`, each from those before it.
Warps chain_warps(const std::vector<cv::Size>& sizes, const std::vector<PixelTrack>& tracks, int reference);

// Adjusts all the matrices and the tracks' positions together, up to kProjective. The errors are measured in
// the images, where a long series gains nothing by shrinking.
Warps adjust_warps(Warps warps, WarpKind kind, const std::vector<PixelTrack>& tracks, int reference);

}  // namespace matchlift
