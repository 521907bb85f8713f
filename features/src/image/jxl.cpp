// JPEG XL through libjxl, which applies the file's orientation itself.
#include <jxl/decode_cxx.h>
#include <jxl/encode.h>

#include <array>
#include <opencv2/imgproc.hpp>

#include "image/formats.h"

namespace matchlift {
namespace {

JxlDecoderPtr start_jxl(std::string_view data, int events) {
  JxlDecoderPtr decoder = JxlDecoderMake(nullptr);
  if (!decoder) throw std::bad_alloc();
  JxlDecoderSubscribeEvents(decoder.get(), events);
  JxlDecoderSetInput(decoder.get(), unsigned_data(data), data.size());  // not closed, or libjxl would print
  return decoder;
}

void advance_jxl(const JxlDecoderPtr& decoder, JxlDecoderStatus expected) {
  if (JxlDecoderProcessInput(decoder.get()) != expected) refuse_damaged("JPEG XL");
}

JxlBasicInfo jxl_info(const JxlDecoderPtr& decoder) {
  advance_jxl(decoder, JXL_DEC_BASIC_INFO);
  JxlBasicInfo info;
  JxlDecoderGetBasicInfo(decoder.get(), &info);
  return info;
}

Exif jxl_exif(std::string_view data) {
  constexpr size_t kMostExifBytes = 1 << 16;
  const JxlDecoderPtr decoder = start_jxl(data, JXL_DEC_BOX);
  JxlDecoderSetDecompressBoxes(decoder.get(), JXL_TRUE);
  while (JxlDecoderProcessInput(decoder.get()) == JXL_DEC_BOX) {
    std::array<char, 4> type{};
    JxlDecoderGetBoxType(decoder.get(), type.data(), JXL_TRUE);
    if (std::string_view(type.data(), type.size()) != "Exif") continue;
    std::string box(kMostExifBytes, '\0');
    JxlDecoderSetBoxBuffer(decoder.get(), reinterpret_cast<uint8_t*>(box.data()), box.size());
    JxlDecoderProcessInput(decoder.get());
    box.resize(box.size() - JxlDecoderReleaseBoxBuffer(decoder.get()));
    return read_exif_box(box);
  }
  return {};
}

// Before libjxl 0.9, the function took a pixel format too.
std::optional<Hdr> jxl_hdr(const auto* decoder) {
  JxlColorEncoding colours{};
  if constexpr (requires { JxlDecoderGetColorAsEncodedProfile(decoder, {}, &colours); }) {
    JxlDecoderGetColorAsEncodedProfile(decoder, JXL_COLOR_PROFILE_TARGET_ORIGINAL, &colours);
  } else {
    JxlDecoderGetColorAsEncodedProfile(decoder, nullptr, JXL_COLOR_PROFILE_TARGET_ORIGINAL, &colours);
  }
  return hdr_from_codes(colours.primaries, colours.transfer_function);
}

}  // namespace

ImageHeader read_jxl_header(std::string_view data) {
  const JxlDecoderPtr decoder = start_jxl(data, JXL_DEC_BASIC_INFO | JXL_DEC_COLOR_ENCODING);
  const JxlBasicInfo info = jxl_info(decoder);
  ImageHeader header{ImageFormat::kJxl, info.xsize, info.ysize,
                     info.have_container != 0 ? jxl_exif(data) : Exif(),
                     info.have_animation != 0 ? kLaterFrames : ""};
  if (JxlDecoderProcessInput(decoder.get()) == JXL_DEC_COLOR_ENCODING) header.hdr = jxl_hdr(decoder.get());
  return header;
}

cv::Mat decode_jxl(std::string_view data, const ImageHeader& header) {
  const JxlDecoderPtr decoder =
      start_jxl(data, JXL_DEC_BASIC_INFO | JXL_DEC_COLOR_ENCODING | JXL_DEC_FULL_IMAGE);
  const JxlBasicInfo info = jxl_info(decoder);
  advance_jxl(decoder, JXL_DEC_COLOR_ENCODING);
  if (info.uses_original_profile == 0 && !header.hdr) {  // such a file may otherwise come out in linear light
    JxlColorEncoding srgb{};
    JxlColorEncodingSetToSRGB(&srgb, info.num_color_channels == 1 ? JXL_TRUE : JXL_FALSE);
    JxlDecoderSetPreferredColorProfile(decoder.get(), &srgb);
  }
  advance_jxl(decoder, JXL_DEC_NEED_IMAGE_OUT_BUFFER);

  const bool is_deep = info.bits_per_sample > 8;
  const JxlPixelFormat layout{info.num_color_channels + (info.alpha_bits > 0 ? 1 : 0),
                              is_deep ? JXL_TYPE_UINT16 : JXL_TYPE_UINT8, JXL_NATIVE_ENDIAN, 0};
  cv::Mat pixels(static_cast<int>(info.ysize), static_cast<int>(info.xsize),
                 CV_MAKETYPE(is_deep ? CV_16U : CV_8U, layout.num_channels));
  if (JxlDecoderSetImageOutBuffer(decoder.get(), &layout, pixels.data, pixels.step * pixels.rows) !=
      JXL_DEC_SUCCESS)
    refuse_damaged("JPEG XL");
  advance_jxl(decoder, JXL_DEC_FULL_IMAGE);
  if (pixels.channels() >= 3)
    cv::cvtColor(pixels, pixels, pixels.channels() == 3 ? cv::COLOR_RGB2BGR : cv::COLOR_RGBA2BGRA);
  return pixels;
}

std::string libjxl_version() {
  const uint32_t number = JxlDecoderVersion();
  return cv::format("%u.%u.%u", number / 1'000'000, number / 1000 % 1000, number % 1000);
}

}  // namespace matchlift
