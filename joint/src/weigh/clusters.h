#pragma once

#include <map>

#include "matchlift/features/matching.h"

namespace matchlift {

// Greedy additive edge contraction (Keuper et al. 2015): joins the two sets of images with most votes between
// them, for as long as those are over `least`. Returns, per image, the same number for those of one set.
std::vector<int> cluster_images(size_t images, const std::map<ImagePair, double>& of_pairs, double least);

}  // namespace matchlift
