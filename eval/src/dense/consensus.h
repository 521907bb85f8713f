// A depth map that was found by itself is noisy where the picture is faint, and wrong where it shines or
// repeats. Its neighbours' maps err elsewhere. So each pixel takes the surface that they support best, as
// in Merrell et al. (2007), which also makes the maps between images agree around cycles.
#pragma once

#include "dense/depth.h"

namespace matchlift::dense {

inline constexpr size_t kConsultedViews = 4;

DepthMap find_consensus(const DepthView& own, std::span<const DepthView> others);

}  // namespace matchlift::dense
