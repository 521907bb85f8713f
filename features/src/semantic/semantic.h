// Matching different objects of one kind, by descriptors of patches that say what a part is.
#pragma once

#include "sampling/sampled_maps.h"

namespace matchlift {

// For each patch of one view: the column and row where it lands among the other's, and a weight up to 1.
using PatchMap = cv::Mat3f;
using PatchMaps = std::array<cv::Mat, 2>;  // there and back

// The views' points lie on a regular grid, and each has a row of floats; otherwise it throws InputError. The
// weights are 0 for unrelated pictures. It depends on nothing but that pair.
PatchMaps match_patches(const View& a, const cv::Mat& of_a, const View& b, const cv::Mat& of_b);

// The paper's samples and votes. There is a map for each pair.
SampledMaps sample_patch_maps(std::span<const View> views, std::span<const ImagePair> pairs,
                              std::span<const PatchMaps> maps, const Execution& execution);

}  // namespace matchlift
