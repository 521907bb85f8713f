// Windows and OS/2 bitmaps: a palette of 1 to 8 bits, run lengths, and 16, 24 or 32 bits with bit fields.
#include <algorithm>
#include <array>
#include <bit>
#include <cstdlib>
#include <opencv2/core.hpp>

#include "image/formats.h"

namespace matchlift {
namespace {

enum BmpCompression { kBmpPlain = 0, kBmpRuns8 = 1, kBmpRuns4 = 2, kBmpFields = 3, kBmpAlphaFields = 6 };

struct BmpLayout {
  explicit BmpLayout(const Bytes& bytes)
      : start(bytes.number(10, 4)),
        header_size(bytes.number(14, 4)),
        is_os2(header_size == 12),
        width(is_os2 ? bytes.number(18, 2) : bytes.number(18, 4)),
        height(is_os2 ? bytes.number(20, 2) : static_cast<int32_t>(bytes.number(22, 4))),
        bits(static_cast<int>(bytes.number(is_os2 ? 24 : 28, 2))),
        compression(is_os2 ? 0 : bytes.number(30, 4)) {}

  int64_t row_bytes() const { return (width * bits + 31) / 32 * 4; }
  const uint8_t* rows(const Bytes& bytes) const {
    return unsigned_data(bytes.part(start, row_bytes() * (std::abs(height) - 1) + (width * bits + 7) / 8));
  }

  int64_t start;  // of the pixels
  int64_t header_size;
  bool is_os2;
  int64_t width;
  int64_t height;  // negative when rows run downwards
  int bits;
  int64_t compression;
};

// The first of the indices that a byte holds is in its highest bits.
uint8_t packed_index(const uint8_t* row, int64_t x, int bits) {
  return row[x * bits / 8] >> (8 - bits - x * bits % 8) & ((1 << bits) - 1);
}

// Pairs of a count and a value. A count of 0 starts a command instead.
cv::Mat1b expand_runs(const Bytes& bytes, const BmpLayout& layout, cv::Size size) {
  enum Command { kEndOfRow = 0, kEndOfImage = 1, kMove = 2 };  // any other is a number of plain indices
  cv::Mat1b indices(size, uint8_t{0});
  int64_t x = 0;
  int64_t y = 0;
  const auto put = [&](uint8_t index) {
    if (x < size.width) indices(static_cast<int>(y), static_cast<int>(x++)) = index;
  };
  for (int64_t at = layout.start; y < size.height && (y < size.height - 1 || x < size.width);) {
    const uint8_t* pair = unsigned_data(bytes.part(at, 2));
    at += 2;
    if (pair[0] > 0) {
      for (int k = 0; k < pair[0]; ++k) put(packed_index(pair + 1, k % (8 / layout.bits), layout.bits));
    } else if (pair[1] == kEndOfImage) {
      break;
    } else if (pair[1] == kEndOfRow) {
      x = 0;
      ++y;
    } else if (pair[1] == kMove) {
      x += bytes.number(at++, 1);
      y += bytes.number(at++, 1);
    } else {
      const std::string_view plain = bytes.part(at, (pair[1] * layout.bits + 15) / 16 * 2);
      for (int k = 0; k < pair[1]; ++k) put(packed_index(unsigned_data(plain), k, layout.bits));
      at += std::ssize(plain);
    }
  }
  return indices;
}

cv::Mat1b unpack_indices(const uint8_t* rows, const BmpLayout& layout, cv::Size size) {
  cv::Mat1b indices(size);
  for (int y = 0; y < size.height; ++y) {
    for (int x = 0; x < size.width; ++x)
      indices(y, x) = packed_index(rows + y * layout.row_bytes(), x, layout.bits);
  }
  return indices;
}

cv::Mat through_palette(const Bytes& bytes, const BmpLayout& layout, const cv::Mat1b& indices) {
  const int64_t stated = layout.is_os2 ? 0 : bytes.number(46, 4);
  std::array<cv::Vec3b, 256> palette{};
  for (int k = 0; k < 1 << layout.bits && (stated == 0 || k < stated); ++k)
    palette[k] =
        cv::Vec3b(unsigned_data(bytes.part(14 + layout.header_size + k * (layout.is_os2 ? 3 : 4), 3)));
  cv::Mat3b pixels(indices.size());
  std::transform(indices.begin(), indices.end(), pixels.begin(),
                 [&](uint8_t index) { return palette[index]; });
  return pixels;
}

cv::Mat unpack_fields(const Bytes& bytes, const BmpLayout& layout, cv::Size size) {
  using Masks = std::array<int64_t, 4>;  // blue, green, red, alpha
  Masks masks = layout.bits == 16 ? Masks{0x1F, 0x3E0, 0x7C00, 0} : Masks{0xFF, 0xFF00, 0xFF0000, 0};
  if (layout.compression != kBmpPlain) {
    const bool has_alpha = layout.header_size >= 56 || layout.compression == kBmpAlphaFields;
    masks = {bytes.number(62, 4), bytes.number(58, 4), bytes.number(54, 4),
             has_alpha ? bytes.number(66, 4) : 0};
  }
  if (masks[0] == 0 || masks[1] == 0 || masks[2] == 0) refuse_damaged("BMP");
  const uint8_t* rows = layout.rows(bytes);
  const int channels = masks[3] == 0 ? 3 : 4;
  std::array<double, 4> scales{};
  for (int k = 0; k < channels; ++k) scales[k] = 255.0 / static_cast<double>(masks[k]);
  cv::Mat pixels(size, CV_8UC(channels));
  uint8_t* out = pixels.data;
  for (int y = 0; y < size.height; ++y) {
    const uint8_t* in = rows + y * layout.row_bytes();
    for (int x = 0; x < size.width; ++x) {
      int64_t value = 0;
      for (int shift = 0; shift < layout.bits; shift += 8) value |= int64_t{*in++} << shift;
      for (int k = 0; k < channels; ++k) *out++ = cvRound(static_cast<double>(value & masks[k]) * scales[k]);
    }
  }
  return pixels;
}

}  // namespace

ImageHeader read_bmp_header(std::string_view data) {
  const BmpLayout layout(Bytes(data, false));
  return {ImageFormat::kBmp, layout.width, std::abs(layout.height)};
}

cv::Mat decode_bmp(std::string_view data, const ImageHeader& header) {
  const Bytes bytes(data, false);
  const BmpLayout layout(bytes);
  const int bits = layout.bits;
  const bool is_plain = layout.compression == kBmpPlain;
  const bool has_fields = layout.compression == kBmpFields || layout.compression == kBmpAlphaFields;
  cv::Mat pixels;
  if ((layout.compression == kBmpRuns8 && bits == 8) || (layout.compression == kBmpRuns4 && bits == 4)) {
    pixels = through_palette(bytes, layout, expand_runs(bytes, layout, size_of(header)));
  } else if (is_plain && bits <= 8 && std::has_single_bit(static_cast<unsigned>(bits))) {
    pixels = through_palette(bytes, layout, unpack_indices(layout.rows(bytes), layout, size_of(header)));
  } else if ((is_plain || has_fields) && (bits == 16 || bits == 24 || bits == 32)) {
    pixels = unpack_fields(bytes, layout, size_of(header));
  } else {
    throw InputError("this kind of BMP is not supported; save it as PNG");
  }
  if (layout.height > 0) cv::flip(pixels, pixels, 0);
  return pixels;
}

}  // namespace matchlift
