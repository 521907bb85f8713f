// JPEG through libjpeg-turbo.
#include <cstdio>  // before jpeglib.h, which needs it
// clang-format off
#include <jpeglib.h>
// clang-format on

#include <algorithm>
#include <array>
#include <csetjmp>
#include <cstdlib>
#include <memory>
#include <opencv2/core.hpp>
#include <utility>

#include "image/formats.h"
#include "matchlift/features/encode.h"

namespace matchlift {
namespace {

// libjpeg reports an error by a long jump, which lands in succeeds().
class JpegErrors : public jpeg_error_mgr {
 public:
  JpegErrors() {
    jpeg_std_error(this);
    output_message = [](j_common_ptr) {};
    error_exit = [](j_common_ptr state) {
      auto& self = *static_cast<JpegErrors*>(state->err);
      self.format_message(state, self.message_.data());
      std::longjmp(self.landing_, 1);
    };
  }

  // No object with a destructor may be alive inside `calls` while libjpeg runs.
  bool succeeds(const auto& calls) {
    if (setjmp(landing_) != 0) return false;
    calls();
    return true;
  }
  std::string message() const { return message_.data(); }

 private:
  std::jmp_buf landing_{};
  std::array<char, JMSG_LENGTH_MAX> message_{};
};

// Adobe's programs, which all others follow, store each ink inverted.
cv::Mat from_cmyk(const cv::Mat4b& inks, bool as_grey) {
  cv::Mat pixels(inks.size(), as_grey ? CV_8UC1 : CV_8UC3);
  uint8_t* out = pixels.data;
  for (const cv::Vec4b& ink : inks) {
    const auto light = [&](int k) { return ink[3] - ((255 - ink[k]) * ink[3] >> 8); };
    if (as_grey) {
      *out++ = (4899 * light(0) + 9617 * light(1) + 1868 * light(2) + 8192) >> 14;  // Rec. 601 luma
    } else {
      for (const int k : {2, 1, 0}) *out++ = light(k);
    }
  }
  return pixels;
}

}  // namespace

// This goes on to the end of the image, since libjpeg would fill in a truncated one.
ImageHeader read_jpeg_header(std::string_view data) {
  const Bytes bytes(data, true);
  ImageHeader header{ImageFormat::kJpeg};
  bool has_exif = false;  // the first block counts; editors append others
  for (int64_t at = 2;;) {
    at = static_cast<int64_t>(std::min(data.find('\xFF', at), data.size()));
    const int64_t marker = bytes.number(at + 1, 1);
    if (marker == 0xD9) return header;                                             // the end of the image
    if (marker <= 0x01 || marker == 0xFF || (marker >= 0xD0 && marker <= 0xD8)) {  // not a segment
      ++at;
      continue;
    }
    const std::string_view segment = bytes.part(at + 4, bytes.number(at + 2, 2) - 2);
    if (marker == 0xE1 && segment.starts_with("Exif") && !std::exchange(has_exif, true))
      header.exif = read_exif(segment);
    const bool is_frame = (marker & 0xF0) == 0xC0 && marker != 0xC4 && marker != 0xC8 && marker != 0xCC;
    if (is_frame && header.width == 0) {
      header.height = bytes.number(at + 5, 2);
      header.width = bytes.number(at + 7, 2);
    }
    at += 4 + std::ssize(segment);
  }
}

cv::Mat decode_jpeg(std::string_view data, bool as_grey, int shrinking) {
  JpegErrors errors;
  jpeg_decompress_struct state{.err = &errors};
  const std::unique_ptr<jpeg_decompress_struct, void (*)(j_decompress_ptr)> owner(&state,
                                                                                  jpeg_destroy_decompress);
  cv::Mat pixels;
  const bool decoded = errors.succeeds([&] {
    jpeg_create_decompress(&state);
    jpeg_mem_src(&state, unsigned_data(data), data.size());
    jpeg_read_header(&state, TRUE);
    state.out_color_space = state.num_components == 4 ? JCS_CMYK : (as_grey ? JCS_GRAYSCALE : JCS_EXT_BGR);
    state.scale_denom = state.scale_num * shrinking;
    jpeg_start_decompress(&state);
    pixels.create(static_cast<int>(state.output_height), static_cast<int>(state.output_width),
                  CV_8UC(state.output_components));
    for (int y = 0; y < pixels.rows; ++y) {
      JSAMPROW row = pixels.ptr(y);
      jpeg_read_scanlines(&state, &row, 1);
    }
  });
  if (!decoded)
    throw InputError("the JPEG file is damaged, or of a kind that is not read: " + errors.message());
  return pixels.channels() == 4 ? from_cmyk(pixels, as_grey) : pixels;
}

std::string encode_jpeg(const cv::Mat& pixels, int quality) {
  CV_Assert(pixels.type() == CV_8UC1 || pixels.type() == CV_8UC3);
  char* bytes = nullptr;
  size_t size = 0;
  FILE* stream = open_memstream(&bytes, &size);
  if (stream == nullptr) throw std::bad_alloc();
  JpegErrors errors;
  jpeg_compress_struct state{.err = &errors};
  const bool encoded = errors.succeeds([&] {
    jpeg_create_compress(&state);
    jpeg_stdio_dest(&state, stream);
    state.image_width = pixels.cols;
    state.image_height = pixels.rows;
    state.input_components = pixels.channels();
    state.in_color_space = pixels.channels() == 1 ? JCS_GRAYSCALE : JCS_EXT_BGR;
    jpeg_set_defaults(&state);
    jpeg_set_quality(&state, quality, TRUE);
    jpeg_start_compress(&state, TRUE);
    for (int y = 0; y < pixels.rows; ++y) {
      auto* row = const_cast<JSAMPROW>(pixels.ptr(y));  // only read
      jpeg_write_scanlines(&state, &row, 1);
    }
    jpeg_finish_compress(&state);
  });
  jpeg_destroy_compress(&state);
  std::fclose(stream);
  const std::unique_ptr<char, void (*)(void*)> owner(bytes, std::free);
  if (!encoded) throw std::runtime_error("cannot make a JPEG: " + errors.message());
  return {bytes, size};
}

std::string libjpeg_version() {
  constexpr int kNumber = LIBJPEG_TURBO_VERSION_NUMBER;
  return cv::format("%d.%d.%d", kNumber / 1'000'000, kNumber / 1000 % 1000, kNumber % 1000);
}

}  // namespace matchlift
