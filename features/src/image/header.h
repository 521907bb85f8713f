// What an image file says about itself before any pixel is decoded.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "image/exif.h"

namespace matchlift {

enum class ImageFormat { kUnknown, kJpeg, kPng, kTiff, kWebp, kBmp, kPnm, kHeic, kRaw };

ImageFormat sniff_format(std::string_view start);

struct ImageHeader {
  ImageFormat format = ImageFormat::kUnknown;
  int64_t width = 0;  // as stored; 0 for HEIC, whose library reads its own header
  int64_t height = 0;
  Exif exif;

  // What OpenCV reads past.
  std::optional<int> transparent_grey;  // of a grey PNG, as its pixels are decoded
  int white = 255;                      // of a binary PNM of a byte a sample
};

// Throws InputError if the file ends early or is not one of the formats. OpenCV offers no way to learn
// a size without decoding, and decodes a truncated JPEG without complaint.
ImageHeader read_header(std::string_view bytes);

}  // namespace matchlift
