// Interpolation for things that bend, or whose parts move apart, from matches of which many are wrong.
#pragma once

#include "geometry/pair_model.h"
#include "geometry/point_index.h"

namespace matchlift {

// The matches around a position vote on where it lands, so a limb does not go half way with its background.
class VotedMap {
 public:
  // The units are how far a match may be off in each image, in its pixels. There must be a match.
  VotedMap(const Correspondences& matches, float unit_a, float unit_b);

  struct Landing {
    cv::Point2f position;
    float gap;        // to the nearest match, in units
    float agreement;  // the share of the votes that it has
  };
  Landing operator()(cv::Point2f in_a) const;

 private:
  float unit_a_;
  float unit_b_;
  // In units.
  PointIndex in_a_;
  std::vector<cv::Point2f> in_b_;
  std::vector<float> weights_;
  cv::Matx22f usual_ = cv::Matx22f::eye();  // the pair's turn, scale and mirroring as a whole
};

}  // namespace matchlift
