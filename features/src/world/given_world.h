#pragma once

#include "matchlift/internal/world.h"

namespace matchlift {

// given_from_found, for these images' cameras. Up to half of them may be wrong.
internal::Similarity fit_to_most_given(std::span<const Camera> found, std::span<const Camera> given,
                                       std::vector<int> images);

}  // namespace matchlift
