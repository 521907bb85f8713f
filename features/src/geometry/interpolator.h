// The affine map that a few matches around a position follow. It holds for things that move or bend too.
#pragma once

#include "geometry/pair_model.h"
#include "geometry/point_index.h"
#include "geometry/thresholds.h"

namespace matchlift {

struct LocalMap {
  cv::Point2f position;  // in the second image
  cv::Matx22f jacobian;

  cv::Point2f at(const cv::Vec2f& offset) const { return position + cv::Point2f(jacobian * offset); }
};

// Moving least squares, which favours the near matches and lets go of a wrong one. `noise` is how far a right
// match may be off in the second image.
LocalMap fit_local_map(const Correspondences& matches, std::span<const int> chosen, cv::Point2f position,
                       double noise = 1);

// That fit, to the matches that are nearest to any position. There must be one.
class Interpolator {
 public:
  explicit Interpolator(Correspondences matches, double noise = 1)
      : matches_(std::move(matches)), index_(matches_.a), noise_(noise) {}

  const Correspondences& matches() const { return matches_; }
  // The nearest first.
  std::vector<int> near(cv::Point2f position) const { return index_.nearest(position, kNearMatches); }
  LocalMap operator()(cv::Point2f position) const {
    return fit_local_map(matches_, near(position), position, noise_);
  }

  struct Estimate {
    cv::Point2f position;
    int nearest;
    double gap;    // to that match, in the first image
    double error;  // the median residual of the matches around it, in the second
  };
  Estimate estimate(cv::Point2f position) const;

 private:
  Correspondences matches_;
  PointIndex index_;
  double noise_;
};

}  // namespace matchlift
