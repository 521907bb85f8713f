// Following a few pixels through the images, at a cost that grows with their number and not with the images'
// area.
#pragma once

#include "dense/covisibility.h"

namespace matchlift::dense {

// As DenseMatcher::follow().
std::vector<std::vector<Correspondence>> follow_points(const DenseInput& input,
                                                       const Covisibility& covisibility, int from,
                                                       std::span<const cv::Point2f> pixels,
                                                       std::span<const int> targets,
                                                       const Execution& execution);

}  // namespace matchlift::dense
