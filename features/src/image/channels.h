// An image's own samples, for the exports that people measure on.
#pragma once

#include <opencv2/core/mat.hpp>

#include "image/header.h"
#include "image/hyperstack.h"

namespace matchlift {

struct Channels {
  std::vector<cv::Mat> planes;  // upright; of 8 or 16 bits, or floats
  cv::Mat1b opaque = {};        // empty if all of it is
  int depth = CV_8U;            // in the file; signed samples are floats here
  bool is_rgb = false;          // the planes are red, green and blue
  StackFacts facts = {};
};

// Of one of read_headers(). HDR is tone-mapped, since its samples mean nothing without their curve. Throws
// InputError as decode_image() does.
Channels decode_channels(std::string_view bytes, const ImageHeader& header);

// From pixels as a decoder gives them.
Channels channels_of(const cv::Mat& pixels);

}  // namespace matchlift
