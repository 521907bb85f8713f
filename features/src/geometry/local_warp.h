// Interpolation for things that bend, or whose parts move apart.
#pragma once

#include <memory>

#include <opencv2/core/types.hpp>
#include <vector>

namespace matchlift {

// Where positions all over one image lie in another, in full-size pixels.
struct Warp {
  std::vector<cv::Point2f> in_a;
  std::vector<cv::Point2f> in_b;
  std::vector<float> weights;  // up to 1: how alike the pictures are around each
};

// At each position, the affine map that most of the matches around it follow.
class LocalWarp {
 public:
  // The units are how far a match may be off in each image, in its pixels. There must be a match.
  LocalWarp(const Warp& matches, float unit_a, float unit_b);

  struct Landing {
    cv::Point2f position;
    float gap;        // to the nearest match, in units
    float agreement;  // the share of the matches around it that follow the map
  };
  Landing operator()(cv::Point2f in_a) const;

 private:
  struct State;
  std::shared_ptr<const State> state_;
};

}  // namespace matchlift
