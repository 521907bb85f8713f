#pragma once

#include "matchlift/features/matching.h"

namespace matchlift {

// The images, ascending, that are mirror images of what most of the others show. SIFT matches those only
// where the scene is symmetric, to the wrong side, and a camera then fits them well. Flipped back, they match
// far better.
std::vector<int> mirrored_images(std::span<const View> views, std::span<const Map> maps,
                                 const MatchingOptions& options, unsigned seed, const Execution& execution);

}  // namespace matchlift
