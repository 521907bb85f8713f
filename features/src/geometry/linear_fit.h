#pragma once

#include "geometry/pair_model.h"

namespace matchlift {

// The homography or the fundamental matrix of least algebraic error between the lifted positions, which may
// be rays in any direction: the normalised DLT and eight-point algorithm (Hartley 1997). A homography takes a
// ray to a ray, and not to its opposite.
cv::Matx33d fit_linear(ModelKind kind, const Correspondences& matches);

}  // namespace matchlift
