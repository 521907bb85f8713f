// Carrying any position across a dense map, by the affine map that the matches around it follow.
#pragma once

#include "geometry/pair_model.h"
#include "geometry/point_index.h"

namespace matchlift {

inline constexpr double kCarryError = 0.3;  // spacings, for a position one spacing from the nearest match

struct Carrier {
  struct Landing {
    cv::Point2f position;
    double variance;  // in squared spacings of the target
  };

  // Nothing if no match is within a spacing.
  std::optional<Landing> operator()(cv::Point2f position) const;

  int source;
  int target;
  double strength;  // its matches, over those of the weaker image's best map
  double source_spacing;
  double target_spacing;
  Correspondences matches;
  std::vector<float> weights;
  PointIndex index;  // of their positions in the source
};

// Two for each map: there and back. `spacings` has each image's unit of length, in pixels.
std::vector<Carrier> carriers_of(std::span<const View> views, std::span<const Map> maps,
                                 std::span<const double> spacings);

}  // namespace matchlift
