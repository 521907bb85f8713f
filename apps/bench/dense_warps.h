// Dense maps between photographs that have no dense truth, by how the images and the maps agree.
#pragma once

#include "matchlift/pipeline/result.h"

namespace matchlift {

// Over the three pairs of three triples of images, whose steps are an eighth of the set. Likeness is the
// correlation of 15 x 15 pixels at a long side of 640, and counts only where the source has texture.
struct WarpScores {
  double covered = 0;  // the share that is found, with a likeness of 0.5 or more
  double ghosts = 0;   // in the worst pair, the share of those found whose likeness is under 0.2
  double cycles = 0;   // the share where a to b to c is within 0.3% of the long side of a to c
  double seconds_for_pair = 0;
};

WarpScores score_warps(const Result& result, const Execution& execution);  // it must have three images

}  // namespace matchlift
