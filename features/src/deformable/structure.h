// A description of each pixel that survives a change of stain, light or sensor.
#pragma once

#include <array>
#include <opencv2/core/mat.hpp>

#include "matchlift/features/view.h"

namespace matchlift {

// The view, with a flat surround masked, and its rim too: the field stop of a fundus camera, or the corners
// that turning a picture leaves. That edge is the strongest, and lies on its like at any turn.
View within_field(const View& view);

// A view's picture on a grid whose pixels are `pixel` full-size ones wide. Its first pixel's corner is the
// picture's.
struct Reduced {
  Reduced(const View& view, double pixel);

  cv::Mat1f grey;
  cv::Mat1f valid;  // 0 where it is masked
};

// The first two planes are the normalised gradient (Haber and Modersitzki 2006) with its angle doubled, so
// that it has no sign. The third is the local contrast, which two sensors may or may not share. Each has a
// local mean of 0.
using Structure = std::array<cv::Mat1f, 3>;
Structure structure_of(const cv::Mat1f& grey, const cv::Mat1f& valid);

cv::Mat1f blurred(const cv::Mat& values, double sigma);

}  // namespace matchlift
