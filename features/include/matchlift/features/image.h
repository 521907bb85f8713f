// Reading image files: JPEG, PNG, TIFF, WebP, BMP, PNM, HEIC, AVIF and JPEG XL, told apart by their content.
#pragma once

#include <cstdint>
#include <opencv2/core/mat.hpp>
#include <string>
#include <string_view>

#include "matchlift/features/sample_range.h"

namespace matchlift {

inline constexpr int64_t kMaxImagePixels = 250'000'000;

// An image as a viewer displays it, perhaps scaled down.
struct Picture {
  cv::Mat pixels;       // 8 bits: grey, or BGR
  cv::Mat mask;         // 8 bits, the same size: 0 where no point may lie. Empty when all may.
  cv::Size full_size;   // before scaling, after rotation
  int orientation = 1;  // the EXIF orientation that was applied, 1 to 8
  double focal = 0;     // by EXIF, in full-size pixels; 0 if it is not given
  std::optional<SampleExtent> extent = {};  // if its samples have more than 8 bits
};

enum class Colour { kGrey, kBgr };

std::string decoder_versions();  // of the libraries, on one line

// Whether a file that starts with these bytes, 32 or more, is an image or a camera RAW.
bool looks_like_image(std::string_view start);

// Decodes a file's bytes, and scales the image down to at most `long_side` pixels. Transparent pixels are
// masked and painted a flat grey. Samples of over 8 bits are shown in `range`, or else in their own. Throws
// InputError with the cause for an empty, truncated, damaged, unknown or RAW file, and, from its header
// alone, for one of more than kMaxImagePixels.
Picture decode_image(std::string_view bytes, Colour colour, int long_side,
                     const std::optional<SampleRange>& range = {});

// The samples as the file has them, but turned upright: grey or BGR, then any alpha; of 8 or 16 bits, or
// floats.
cv::Mat decode_samples(std::string_view bytes);

// Also masks the picture where `mask`, which is stretched over it, is dark or transparent.
void apply_mask(const Picture& mask, Picture& picture);

// Where a position, with the first pixel's centre at (0, 0), lies after an image is resized.
inline cv::Point2f rescale(cv::Point2f position, cv::Size from, cv::Size to) {
  return {(position.x + 0.5F) * static_cast<float>(to.width) / static_cast<float>(from.width) - 0.5F,
          (position.y + 0.5F) * static_cast<float>(to.height) / static_cast<float>(from.height) - 0.5F};
}

}  // namespace matchlift
