// Pictures of a dense map.
#pragma once

#include "matchlift/eval/dense_field.h"

namespace matchlift {

// Of the source image's size. A known pixel is grey, and the lighter the surer. The others are red if hidden,
// blue if outside, yellow if unsure and black if unreached.
cv::Mat confidence_picture(const DenseField& field);

}  // namespace matchlift
