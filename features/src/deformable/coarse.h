// The turns, zooms, mirrorings and shifts that might lay one picture onto another.
#pragma once

#include <span>

#include "matchlift/features/view.h"

namespace matchlift {

struct Overlay {
  cv::Matx33d b_from_a;  // in full-size pixels, with the first one's corner at (0, 0)
  double zoom = 1;
  double height = 0;  // of its correlation, over that of the usual turn at this zoom
};

// The zooms to search: first those at which the pictures have about one size of pixel or of frame, and then
// all others at which the smaller is a third of the larger or more.
std::array<std::vector<double>, 2> zooms_between(const View& a, const View& b);

// Searches every turn and shift, mirrored or not. Returns distinct overlays, the best first. The height of a
// peak does not tell whether it is true.
std::vector<Overlay> likely_overlays(const View& a, const View& b, std::span<const double> zooms,
                                     size_t count);

}  // namespace matchlift
