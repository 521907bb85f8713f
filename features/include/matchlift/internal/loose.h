// Matches that no rigid model constrains. They get points of their own, and only cycles check them. This
// header is not installed.
#pragma once

#include "matchlift/features/matching.h"

namespace matchlift::internal {

// Where positions all over one image lie in another, in full-size pixels.
struct Warp {
  std::vector<cv::Point2f> in_a;
  std::vector<cv::Point2f> in_b;
  std::vector<float> weights;  // up to 1: how alike the pictures are around each
};

// For pictures of one sheet that SIFT cannot match, such as sections with different stains. Empty for
// unrelated ones. It depends on nothing but that pair.
Warp align_views(const View& a, const View& b);

struct LoosePart {
  std::vector<std::vector<cv::Point2f>> points;  // per image
  std::vector<Map> maps;                         // between those
};

// As sample_points(), but a sample lies exactly where it was carried. There is a warp for each pair, and the
// empty ones give no map.
LoosePart sample_warps(std::span<const View> views, std::span<const ImagePair> pairs,
                       std::span<const Warp> warps);

// Follows what moves against the tracks from each image to the next, where the two are frames of a sequence.
// The views have their descriptors and pictures, and there is a camera for each, or none.
LoosePart follow_subject(std::span<const View> views, const std::vector<Track>& tracks,
                         std::span<const Camera> cameras, const MatchingOptions& options, unsigned seed,
                         const Execution& execution);

}  // namespace matchlift::internal
