// From HDR video to ordinary pictures.
#pragma once

#include <opencv2/core/mat.hpp>

namespace matchlift {

enum class HdrTransfer { kHlg, kPq };  // of ITU-R BT.2100

// From 16-bit BGR with the primaries of BT.2020 to 8-bit sRGB. The curve is the same for every frame, so a
// surface keeps its colour from view to view.
cv::Mat3b tone_mapped(const cv::Mat3w& frame, HdrTransfer transfer);

}  // namespace matchlift
