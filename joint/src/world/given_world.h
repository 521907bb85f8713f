#pragma once

#include "world/world.h"

namespace matchlift {

// given_from_found, for these images' cameras. Up to half of them may be wrong.
Similarity fit_to_most_given(std::span<const Camera> found, std::span<const Camera> given,
                             std::vector<int> images);

}  // namespace matchlift
