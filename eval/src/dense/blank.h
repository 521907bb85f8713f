// A blank patch matches at any depth, so a blank region takes its depth from its rim.
#pragma once

#include "dense/stereo.h"

namespace matchlift::dense {

// The map's inverse depths are in pixels of parallax.
void span_blank_regions(const Pyramid& image, const Optics& optics, DepthMap& map);

// Those that reach the picture's edge, as the sky does. No rim holds them, so any depth would do.
cv::Mat1b open_blank_regions(const Pyramid& image);

}  // namespace matchlift::dense
