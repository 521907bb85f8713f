// An image's channels at other positions.
#pragma once

#include "image/channels.h"

namespace matchlift {

struct Resampled {
  std::vector<cv::Mat1f> planes;  // NaN where the source has no sample; none if nothing is covered
  cv::Mat1b covered;
};

// By cubic interpolation, which leaves whole positions exact. A position is not covered if it is NaN, outside
// or transparent. `zoom` is how many of the positions lie along one pixel; under 1, detail is smoothed away.
Resampled resample(const Channels& source, const cv::Mat2f& positions, double zoom = 1);

}  // namespace matchlift
