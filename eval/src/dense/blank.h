// A blank patch matches at any depth, so a blank region takes its depth from its rim.
#pragma once

#include "dense/stereo.h"

namespace matchlift::dense {

// The map's inverse depths are in pixels of parallax.
void span_blank_regions(const Pyramid& image, const Optics& optics, DepthMap& map);

}  // namespace matchlift::dense
