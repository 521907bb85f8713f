// The pictures behind a result, and pictures of it.
#pragma once

#include <opencv2/core/mat.hpp>

#include "io/result_files.h"
#include "matchlift/features/encode.h"
#include "matchlift/pipeline/changes.h"

namespace matchlift {

// An image as displayed, in JPEG.
struct Preview {
  std::string picture;
  std::string thumbnail;  // empty if the picture is small enough to serve as one
};

// One for each image, of at most `long_side` pixels. It is empty where the file is gone or has changed and
// the cache has no copy; one warning then says so.
std::vector<Preview> previews(const Result& result, int long_side, const Path& cache,
                              const Execution& execution);

// Scales the previews down, and `long_side` with them, until they take at most `max_bytes` or are mere
// thumbnails. Returns the bytes that they take.
size_t shrink_previews(size_t max_bytes, int& long_side, std::vector<Preview>& all,
                       const Execution& execution);

// The pair that the joint step changed most: the greatest product of removed and added matches, each plus
// one, among pairs that have kept ones. Nothing if there are no pairs.
std::optional<PairChanges> most_changed_pair(const Result& result);

// That pair before and after, with kept, removed and added matches in different colours. Empty if its
// pictures cannot be read.
cv::Mat draw_pair(const Result& result, const PairChanges& pair);

}  // namespace matchlift
