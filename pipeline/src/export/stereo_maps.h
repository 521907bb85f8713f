// Depth and normal maps as COLMAP's dense workspace has them.
#pragma once

#include "dense/fusion.h"
#include "export/pinhole_views.h"

namespace matchlift {

// On the view's grid, reduced as the image was for its depth map. Returns the names of the two files.
std::array<std::string, 2> stage_stereo_maps(const PinholeView& view, cv::Size full_size,
                                             const dense::Optics& optics, const dense::FusedImage& fused,
                                             OutputFolder& output);

}  // namespace matchlift
