// The affine map that a few matches around a position follow. It holds for things that move or bend too.
#pragma once

#include <opencv2/core/types.hpp>
#include <span>

#include "geometry/pair_model.h"
#include "geometry/thresholds.h"

namespace matchlift {

struct LocalMap {
  cv::Point2f position;  // in the second image
  cv::Matx22f jacobian;
};

// The kNearMatches that start nearest to a position, nearest first. There must be as many.
std::array<int, kNearMatches> nearest_matches(const Correspondences& matches, cv::Point2f position);

// From three or more matches, by least squares that favours the near ones and lets go of a wrong one.
LocalMap fit_local_map(const Correspondences& matches, std::span<const int> chosen, cv::Point2f position);

}  // namespace matchlift
