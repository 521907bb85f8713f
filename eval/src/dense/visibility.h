// Which pixels' positions can be trusted, and which of several maps to believe where.
#pragma once

#include "dense/patch.h"
#include "matchlift/eval/dense_field.h"

namespace matchlift::dense {

// One method's answer in one direction, in working pixels.
struct Estimate {
  cv::Mat2f positions;
  // These two come from depth maps alone, and are otherwise empty.
  cv::Mat1f costs;      // in the image's own witnesses
  cv::Mat1b is_behind;  // the surface that the target sees there

  bool is_flow = false;  // no plane or depth holds it, so appearance alone speaks for it
};

// A field in working pixels, and how unlike the images are around each pixel under it.
struct Checked {
  DenseField field;
  cv::Mat1f mismatch;
};

using BothWays = std::array<Checked, 2>;  // from the first image, and from the second

// The forward and backward check: a pixel should come back to within `tolerance` pixels of itself.
BothWays check_both_ways(const Pyramid& a, const Pyramid& b, const std::array<Estimate, 2>& estimates,
                         float tolerance);

// Replaces the regions of `kept` that `rival` explains clearly better: with at most `ratio` of the mismatch.
// Returns their share of the image.
float take_better_regions(const Checked& rival, float ratio, Checked& kept);

}  // namespace matchlift::dense
