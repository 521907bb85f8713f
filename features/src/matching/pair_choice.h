#pragma once

#include "matchlift/features/matching.h"

namespace matchlift {

// The pairs to start the loop from: each image's three most alike, and its 4th, 8th, 16th and so on up to
// `neighbours`, for longer baselines, but fewer of those that are nearly the same as it; and the best that
// join the groups so formed.
std::vector<ImagePair> few_pairs(std::span<const View> views, int neighbours, const Execution& execution);

// More pairs to try where the matches leave the images in several sets: some of each set's images with some
// of the largest one's. Across a wide gap, coarse points do not tell which pair will match.
std::vector<ImagePair> bridging_pairs(int images, std::span<const ImagePair> pairs,
                                      std::span<const PairMatches> matches);

}  // namespace matchlift
