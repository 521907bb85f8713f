// What the exports of cameras share.
#pragma once

#include "matchlift/pipeline/result.h"

namespace matchlift {

// Throws InputError if the result has no cameras or its images have changed, and warns of cameras that only
// turn.
void check_cameras(const Result& result, const Execution& execution);

void warn_of_doubtful(const Result& result, std::span<const int> images, const Execution& execution);
void warn_of_shutter(const Result& result, const Execution& execution);  // for a format that has none

// An image's camera in its pixels as stored. Nothing, with a warning, if that would mirror it.
std::optional<Camera> camera_as_stored(const Result& result, int image, const Execution& execution);

// For each 3-D point, as red, green and blue in the first image of its track; grey where that cannot be read.
std::vector<cv::Vec3i> point_colours(const Result& result, const Execution& execution);

}  // namespace matchlift
