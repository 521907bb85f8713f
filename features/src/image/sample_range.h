// Finding black and white in samples that do not say where those are. A few outliers, such as a hot pixel, a
// highlight or an infinity, do not move them. Of each pixel the first `colours` samples are colour, and any
// other is alpha.
#pragma once

#include <opencv2/core/mat.hpp>

namespace matchlift {

// Floats end up between 0 and 1. Black is 0, or the darkest value if that is negative.
void scale_to_unit_range(cv::Mat& pixels, int colours);

// In 16 unsigned bits, outliers are lowered to the brightest of the other values.
void clip_hot_pixels(cv::Mat& pixels, int colours);

}  // namespace matchlift
