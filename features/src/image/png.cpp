// PNG through libpng.
#include <png.h>

#include <bit>
#include <csetjmp>
#include <opencv2/core.hpp>

#include "image/formats.h"
#include "matchlift/features/encode.h"

namespace matchlift {
namespace {

// libpng reports an error by a long jump, which lands in succeeds().
class PngStream {
 public:
  explicit PngStream(bool writing) : writing_(writing) {
    const auto fail = [](png_structp state, const char* text) {
      *static_cast<std::string*>(png_get_error_ptr(state)) = text;
      png_longjmp(state, 1);
    };
    png_ = (writing ? png_create_write_struct : png_create_read_struct)(PNG_LIBPNG_VER_STRING, &message, fail,
                                                                        [](png_structp, const char*) {});
    info_ = png_create_info_struct(png_);
  }
  ~PngStream() {
    writing_ ? png_destroy_write_struct(&png_, &info_) : png_destroy_read_struct(&png_, &info_, nullptr);
  }
  PngStream(const PngStream&) = delete;
  PngStream& operator=(const PngStream&) = delete;

  // No object with a destructor may be alive inside `calls` while libpng runs.
  bool succeeds(const auto& calls) {
    if (info_ == nullptr) throw std::bad_alloc();
    if (setjmp(png_jmpbuf(png_)) != 0) return false;
    calls(png_, info_);
    return true;
  }

  std::string message;

 private:
  png_structp png_;
  png_infop info_;
  bool writing_;
};

void use_opencv_layout(png_structp png) {
  png_set_bgr(png);
  if constexpr (std::endian::native == std::endian::little) png_set_swap(png);
}

}  // namespace

ImageHeader read_png_header(std::string_view data) {
  const Bytes bytes(data, true);
  if (bytes.part(12, 4) != "IHDR") throw InputError("its header is damaged");
  ImageHeader header{ImageFormat::kPng, bytes.number(16, 4), bytes.number(20, 4)};
  for (int64_t at = 8; bytes.part(at + 4, 4) != "IEND"; at += 12 + bytes.number(at, 4)) {
    if (bytes.part(at + 4, 4) == "eXIf") header.exif = read_exif(bytes.part(at + 8, bytes.number(at, 4)));
    if (bytes.part(at + 4, 4) == "cICP")
      header.hdr = hdr_from_codes(static_cast<int>(bytes.number(at + 8, 1)),
                                  static_cast<int>(bytes.number(at + 9, 1)));
    if (bytes.part(at + 4, 4) == "fdAT") header.unused = kLaterFrames;
  }
  return header;
}

cv::Mat decode_png(std::string_view data) {
  PngStream stream(false);
  cv::Mat pixels;
  const bool decoded = stream.succeeds([&](png_structp png, png_infop info) {
    png_set_read_fn(png, &data, [](png_structp state, png_bytep out, size_t count) {
      auto& rest = *static_cast<std::string_view*>(png_get_io_ptr(state));
      if (rest.copy(reinterpret_cast<char*>(out), count) < count) png_error(state, "it ends early");
      rest.remove_prefix(count);
    });
    png_read_info(png, info);
    png_set_expand(png);
    if (png_get_color_type(png, info) == PNG_COLOR_TYPE_GRAY_ALPHA) png_set_gray_to_rgb(png);
    use_opencv_layout(png);
    const int passes = png_set_interlace_handling(png);
    png_read_update_info(png, info);
    pixels.create(
        static_cast<int>(png_get_image_height(png, info)), static_cast<int>(png_get_image_width(png, info)),
        CV_MAKETYPE(png_get_bit_depth(png, info) == 16 ? CV_16U : CV_8U, png_get_channels(png, info)));
    for (int pass = 0; pass < passes; ++pass) {
      for (int y = 0; y < pixels.rows; ++y) png_read_row(png, pixels.ptr(y), nullptr);
    }
  });
  if (!decoded) refuse_damaged("PNG", stream.message);
  return pixels;
}

std::string encode_png(const cv::Mat& pixels) {
  const int channels = pixels.channels();
  CV_Assert((pixels.depth() == CV_8U || pixels.depth() == CV_16U) && channels <= 4);
  PngStream stream(true);
  std::string bytes;
  const bool encoded = stream.succeeds([&](png_structp png, png_infop info) {
    const auto append = [](png_structp state, png_bytep data, size_t count) {
      static_cast<std::string*>(png_get_io_ptr(state))->append(reinterpret_cast<char*>(data), count);
    };
    png_set_write_fn(png, &bytes, append, [](png_structp) {});
    png_set_filter(png, PNG_FILTER_TYPE_BASE, PNG_FILTER_SUB);  // photographs gain little from trying harder
    png_set_compression_level(png, 1);
    png_set_IHDR(png, info, pixels.cols, pixels.rows, pixels.depth() == CV_8U ? 8 : 16,
                 (channels >= 3 ? PNG_COLOR_MASK_COLOR : 0) | (channels % 2 == 0 ? PNG_COLOR_MASK_ALPHA : 0),
                 PNG_INTERLACE_NONE, PNG_COMPRESSION_TYPE_DEFAULT, PNG_FILTER_TYPE_DEFAULT);
    png_write_info(png, info);
    use_opencv_layout(png);
    for (int y = 0; y < pixels.rows; ++y) png_write_row(png, pixels.ptr(y));
    png_write_end(png, info);
  });
  if (!encoded) throw std::runtime_error("cannot make a PNG: " + stream.message);
  return bytes;
}

std::string libpng_version() { return png_get_libpng_ver(nullptr); }

}  // namespace matchlift
