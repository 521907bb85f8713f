// What an image file says about itself before any pixel is decoded.
#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include "image/exif.h"
#include "image/tone_map.h"

namespace matchlift {

enum class ImageFormat { kUnknown, kJpeg, kPng, kTiff, kWebp, kBmp, kPnm, kHeif, kJxl, kRaw };

ImageFormat sniff_format(std::string_view start);  // HEIC and AVIF are both HEIF

inline constexpr const char* kLaterFrames = "the frames of an animation after its first";

// A directory of a TIFF file. In a stack that has only one, each plane's samples lie `shift` bytes after
// those that it describes.
struct TiffPlane {
  int64_t directory = 0;
  int64_t shift = 0;
};

struct ImageHeader {
  ImageFormat format = ImageFormat::kUnknown;
  int64_t width = 0;  // as the decoder gives the pixels
  int64_t height = 0;
  Exif exif;
  const char* unused = "";             // as in ImageContents
  int64_t start = 0;                   // of a PNM's samples
  int64_t white = 0;                   // of a PNM
  std::vector<TiffPlane> planes = {};  // of a TIFF page: one for each of its channels
  std::optional<Hdr> hdr = {};
};

// One for each page, so more than one only for a TIFF stack. Throws InputError if the file ends early or is
// not one of the formats.
std::vector<ImageHeader> read_headers(std::string_view bytes);

}  // namespace matchlift
