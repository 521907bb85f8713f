// Matches that no rigid model constrains. They get points of their own, and only cycles check them.
#pragma once

#include "geometry/interpolator.h"
#include "matchlift/features/matching.h"

namespace matchlift {

struct SampledMaps {
  std::vector<std::vector<cv::Point2f>> points;  // per image
  std::vector<Map> maps;                         // between those
};

// As sample_points(), but a sample lies exactly where it was carried. There is a warp for each pair, and the
// empty ones give no map.
SampledMaps sample_warps(std::span<const View> views, std::span<const ImagePair> pairs,
                         std::span<const Correspondences> warps);

}  // namespace matchlift
