// The last check of any map, against what it was not made from: wide windows of the two images, and the
// tracks. A way back that agrees proves little, since both ways may be wrong alike.
#pragma once

#include "dense/patch.h"
#include "geometry/pair_model.h"
#include "matchlift/eval/dense_field.h"

namespace matchlift::dense {

// Makes the matched pixels unsure where either speaks against them. All is in working pixels.
void doubt_unsupported(const Pyramid& a, const Pyramid& b, const Correspondences& tracks, DenseField& field);

}  // namespace matchlift::dense
