// The epipolar geometry of two pictures that one lens has bent.
#pragma once

#include "geometry/pair_model.h"

namespace matchlift {

struct RadialFit {
  cv::Matx33d fundamental;  // between the points (q, 1 + bend |q|^2 - bend^2 |q|^4 / 5)
  double cost;              // the sum of log(1 + (e / noise)^2) over the Sampson errors in the bent pictures
};

// The eight-point algorithm, reweighted. Positions are from the principal point, and of about unit length.
RadialFit fit_radial(const Correspondences& matches, double bend, double noise);

}  // namespace matchlift
