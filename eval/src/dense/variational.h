// Sub-pixel flow, after Brox et al. (2004), with the normalised data term of Zimmer et al. (2011).
#pragma once

#include <opencv2/core.hpp>

namespace matchlift::dense {

// Moves a flow that is right to about a pixel towards the nearest minimum of
//
//   sum over pixels x of  |grad b(x + flow) - grad a(x)| / |hessian|  +  kStiffness * edge(x) * |grad flow|
//
// where edge(x) is small across an edge in `a` or a step in the flow.
void refine_flow(const cv::Mat1b& a, const cv::Mat1b& b, cv::Mat2f& flow);

}  // namespace matchlift::dense
