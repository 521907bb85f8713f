// From HDR stills and video to ordinary pictures.
#pragma once

#include <opencv2/core/mat.hpp>
#include <optional>

namespace matchlift {

// The transfer functions of ITU-R BT.2100, and the primaries that they come with, as ITU-T H.273 numbers
// them.
struct Hdr {
  enum Transfer { kPq = 16, kHlg = 18 } transfer;
  enum Primaries { kBt709 = 1, kBt2020 = 9, kP3 = 12 } primaries = kBt2020;
};

// Nothing for any other transfer function.
std::optional<Hdr> hdr_from_codes(int primaries, int transfer);

// From 16-bit BGR to 8-bit sRGB. The curve is the same for every picture, so a surface keeps its colour from
// view to view.
cv::Mat3b tone_mapped(const cv::Mat3w& frame, Hdr hdr);

}  // namespace matchlift
