// Optical flow, for whatever moves or bends.
#pragma once

#include "dense/pair_geometry.h"
#include "dense/patch.h"
#include "matchlift/execution.h"

namespace matchlift::dense {

// For each pixel of `a`, its position in `b`. The matches seed the search, and the homography takes out
// rotation and zoom beforehand.
cv::Mat2f match_flow(const Pyramid& a, const Pyramid& b, const Correspondences& matches,
                     const cv::Matx33f& b_from_a, const Execution& execution);

}  // namespace matchlift::dense
