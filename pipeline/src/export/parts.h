// What the exports of cameras share.
#pragma once

#include "matchlift/pipeline/result.h"

namespace matchlift {

// Throws InputError if the result has no cameras, and warns of those that are doubtful or only turn.
void check_cameras(const Result& result, const Execution& execution);

// For each 3-D point, as red, green and blue in the first image of its track; grey where that cannot be read.
std::vector<cv::Vec3i> point_colours(const Result& result, const Execution& execution);

}  // namespace matchlift
