// What an image file says about itself before any pixel is decoded.
#pragma once

#include <cstdint>
#include <string_view>

#include "image/exif.h"

namespace matchlift {

enum class ImageFormat { kUnknown, kJpeg, kPng, kTiff, kWebp, kBmp, kPnm, kHeif, kJxl, kRaw };

ImageFormat sniff_format(std::string_view start);  // HEIC and AVIF are both HEIF

inline constexpr const char* kLaterFrames = "the frames of an animation after its first";

struct ImageHeader {
  ImageFormat format = ImageFormat::kUnknown;
  int64_t width = 0;  // as the decoder gives the pixels
  int64_t height = 0;
  Exif exif;
  const char* unused = "";  // as in ImageContents
  int pages = 1;
  int64_t start = 0;  // of a TIFF page's directory, or a PNM's samples
  int64_t white = 0;  // of a PNM
};

// Throws InputError if the file ends early or is not one of the formats.
ImageHeader read_header(std::string_view bytes, int page = 0);

}  // namespace matchlift
