// The dense maps that the report shows. Matching a pair takes seconds, so the report matches none itself: the
// commands that do leave a compact copy in the cache.
#pragma once

#include "matchlift/pipeline/dense_transfer.h"

namespace matchlift {

// 32-bit words. For each direction, the earlier image's first: the grid's width and height, and then a word
// for each node. From its lowest bit up that holds x and y in 14 bits each, as shares of the target's sides,
// and the Reason. page/views/dense_map.js reads this.
struct PageMap {
  std::string pair;  // "a.b", the two images' indices in ascending order
  std::string bytes;
};

// Returns whether the pair is now kept. An interpolated one is not, and a failure to write is a warning.
bool keep_page_maps(DenseTransfer& transfer, int a, int b, const Path& cache, const Execution& execution);

// This result's, the latest first, as many as fit.
std::vector<PageMap> kept_page_maps(const Result& result, const Path& cache, size_t max_bytes);

}  // namespace matchlift
