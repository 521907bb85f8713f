#pragma once

#include "model/candidates.h"
#include "model/model.h"

namespace matchlift {

// Matches for the points that the model predicts in a near image, with no ratio test. A landmark, a
// homography or the neighbouring matches say where; the descriptors, which `sources` have, say which point
// there. Only pairs with an image that `is_due` are searched.
std::vector<Proposal> guided_matches(std::span<const View* const> sources, const Model& model,
                                     const std::vector<bool>& is_due, const Execution& execution);

// Those that end in image b. It reads only that image and the near ones.
std::vector<Proposal> guided_matches_in(int b, std::span<const View* const> sources, const Model& model,
                                        const std::vector<bool>& is_due);

}  // namespace matchlift
