// The reader of each format. A decoder gives the pixels as stored: grey or BGR, then alpha if there is one;
// of 8 or 16 bits, or floats. All throw InputError with the cause.
#pragma once

#include <opencv2/core/mat.hpp>
#include <string>

#include "image/bytes.h"
#include "image/channels.h"

namespace matchlift {

ImageHeader read_bmp_header(std::string_view data);
ImageHeader read_heif_header(std::string_view data);
ImageHeader read_jpeg_header(std::string_view data);
ImageHeader read_jxl_header(std::string_view data);
ImageHeader read_png_header(std::string_view data);
ImageHeader read_pnm_header(std::string_view data);
std::vector<ImageHeader> read_tiff_headers(std::string_view data);
ImageHeader read_webp_header(std::string_view data);

cv::Mat decode_bmp(std::string_view data, const ImageHeader& header);
cv::Mat decode_heif(std::string_view data, const ImageHeader& header);
cv::Mat decode_jpeg(std::string_view data, bool as_grey,
                    int shrinking);  // its grey comes without decoding the colour
cv::Mat decode_jxl(std::string_view data, const ImageHeader& header);
cv::Mat decode_png(std::string_view data);
cv::Mat decode_pnm(std::string_view data, const ImageHeader& header);
cv::Mat decode_tiff(std::string_view data, const ImageHeader& header);
cv::Mat decode_webp(std::string_view data, const ImageHeader& header);

Channels decode_tiff_channels(std::string_view data, const ImageHeader& header);

std::string libheif_version();
std::string libjpeg_version();
std::string libjxl_version();
std::string libpng_version();
std::string libtiff_version();
std::string libwebp_version();

[[noreturn]] inline void refuse_damaged(const std::string& format, const std::string& detail = "") {
  throw InputError("the " + format + " file is truncated or damaged" +
                   (detail.empty() ? "" : ": " + detail.substr(0, detail.find('\n'))));
}

// The size of a header that is within the limit on pixels.
inline cv::Size size_of(const ImageHeader& header) {
  return {static_cast<int>(header.width), static_cast<int>(header.height)};
}

}  // namespace matchlift
