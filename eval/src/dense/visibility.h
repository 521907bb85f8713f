// Which pixels' positions can be trusted, and which of several maps to believe where.
#pragma once

#include "dense/patch.h"
#include "matchlift/eval/dense_field.h"

namespace matchlift::dense {

// One method's answer in one direction, in working pixels.
struct Estimate {
  cv::Mat2f positions;
  // These three come from depth maps alone, and are otherwise empty.
  cv::Mat1f costs;      // in the image's own source views
  cv::Mat1f errors;     // pixels of parallax from the surface that the target sees there
  cv::Mat1b is_behind;  // that surface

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
// If it `keeps_matched`, only their other pixels. Returns the share of the image that it took.
float take_better_regions(const Checked& rival, float ratio, bool keeps_matched, Checked& kept);

}  // namespace matchlift::dense
