// PBM, PGM and PPM, in text (P1 to P3) and binary (P4 to P6).
#include <algorithm>
#include <opencv2/imgproc.hpp>

#include "image/formats.h"

namespace matchlift {
namespace {

// The next number at or after `at`, past spaces and comments. Leaves `at` just after it.
int64_t next_pnm_number(std::string_view data, size_t& at, size_t most_digits = SIZE_MAX) {
  const auto is_digit = [&] { return at < data.size() && data[at] >= '0' && data[at] <= '9'; };
  while (at < data.size() && !is_digit()) {
    if (std::string_view("# \t\n\v\f\r").find(data[at]) == std::string_view::npos) refuse_damaged("PNM");
    at = data[at] == '#' ? data.find_first_of("\r\n", at) : at + 1;
  }
  if (!is_digit()) refuse_damaged("PNM");
  int64_t value = 0;
  for (; is_digit() && most_digits > 0; ++at, --most_digits)
    value = std::min<int64_t>(value * 10 + (data[at] - '0'), INT32_MAX);
  return value;
}

cv::Mat decode_bitmap(std::string_view data, const ImageHeader& header) {
  const bool is_text = data[1] == '1';
  const int64_t row_bytes = is_text ? header.width : (header.width + 7) / 8;
  const uint8_t* rows = unsigned_data(Bytes(data, true).part(header.start, row_bytes * header.height));
  cv::Mat1b pixels(size_of(header));
  size_t at = header.start;
  for (int y = 0; y < pixels.rows; ++y) {
    for (int x = 0; x < pixels.cols; ++x) {
      const int64_t ink =
          is_text ? next_pnm_number(data, at, 1) : rows[y * row_bytes + x / 8] >> (7 - x % 8) & 1;
      pixels(y, x) = ink != 0 ? 0 : 255;
    }
  }
  return pixels;
}

}  // namespace

ImageHeader read_pnm_header(std::string_view data) {
  size_t at = 2;
  const auto next_number = [&] {
    const int64_t value = next_pnm_number(data, at);
    // Readers disagree on whether the number goes on after such a comment.
    if (at < data.size() && data[at] == '#') throw InputError("its header has a comment within a number");
    return value;
  };
  ImageHeader header{ImageFormat::kPnm, next_number(), next_number()};
  header.white = data[1] == '1' || data[1] == '4' ? 1 : next_number();
  if (header.white < 1 || header.white > UINT16_MAX) throw InputError("its header is damaged");
  header.start = static_cast<int64_t>(at) + 1;
  return header;
}

cv::Mat decode_pnm(std::string_view data, const ImageHeader& header) {
  if (data[1] == '1' || data[1] == '4') return decode_bitmap(data, header);
  const bool is_text = data[1] <= '3';
  const bool is_deep = header.white > 255;
  const int channels = data[1] == '3' || data[1] == '6' ? 3 : 1;
  const int64_t count = header.width * header.height * channels;
  const uint8_t* samples = unsigned_data(Bytes(data, true).part(header.start, is_deep ? 2 * count : count));
  cv::Mat pixels(size_of(header), CV_MAKETYPE(is_deep ? CV_16U : CV_8U, channels));
  size_t at = header.start;
  const auto next_in_text = [&] { return std::min(next_pnm_number(data, at), header.white); };
  if (is_deep) {
    auto* deep = pixels.ptr<uint16_t>();
    for (int64_t k = 0; k < count; ++k)
      deep[k] = is_text ? next_in_text() : samples[2 * k] << 8 | samples[2 * k + 1];
  } else if (is_text) {
    std::generate_n(pixels.data, count, [&] { return next_in_text() * 255 / header.white; });
  } else {
    std::copy_n(samples, count, pixels.data);
    if (header.white != 255) pixels *= 255.0 / static_cast<double>(header.white);
  }
  if (channels == 3) cv::cvtColor(pixels, pixels, cv::COLOR_RGB2BGR);
  return pixels;
}

}  // namespace matchlift
