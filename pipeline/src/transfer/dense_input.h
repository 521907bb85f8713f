// A result as the dense code takes it. `transfer` and the dense export share their depth maps through this.
#pragma once

#include "io/cache.h"
#include "io/result_images.h"
#include "matchlift/eval/dense_matcher.h"

namespace matchlift {

// Images with no picture leave the tracks, so that nothing asks for them. `key` is the result's dense_key().
// The result, the images and the cache must outlive the input.
DenseInput dense_input(const Result& result, const ResultImages& images, const std::vector<bool>& has_picture,
                       Cache& cache, const std::string& key);

}  // namespace matchlift
