// From GPS fixes to metres.
#pragma once

#include "world/world.h"

namespace matchlift {

struct LocalFixes {
  std::optional<GpsFix> origin;                     // the fix nearest to the middle of them all
  std::vector<std::optional<cv::Vec3d>> positions;  // east, north and up, for each image

  bool has_heights() const { return origin && !std::isnan(origin->altitude); }
};

// If most fixes have an altitude, the others are left out. If not, or if it never changes, every height is 0.
LocalFixes to_east_north_up(const Fixes& fixes);

}  // namespace matchlift
