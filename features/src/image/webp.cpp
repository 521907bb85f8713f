// WebP through libwebp.
#include <webp/decode.h>
#include <webp/demux.h>

#include <memory>
#include <opencv2/core.hpp>

#include "image/formats.h"

namespace matchlift {
namespace {

cv::Mat first_webp_frame(std::string_view data, cv::Size size) {
  const WebPData file{unsigned_data(data), data.size()};
  WebPAnimDecoderOptions options;
  WebPAnimDecoderOptionsInit(&options);
  options.color_mode = MODE_BGRA;
  const std::unique_ptr<WebPAnimDecoder, void (*)(WebPAnimDecoder*)> decoder(
      WebPAnimDecoderNew(&file, &options), WebPAnimDecoderDelete);
  WebPAnimInfo info;
  uint8_t* canvas = nullptr;
  int milliseconds = 0;
  if (!decoder || WebPAnimDecoderGetInfo(decoder.get(), &info) == 0 ||
      cv::Size(static_cast<int>(info.canvas_width), static_cast<int>(info.canvas_height)) != size ||
      WebPAnimDecoderGetNext(decoder.get(), &canvas, &milliseconds) == 0)
    refuse_damaged("WebP");
  return cv::Mat(size, CV_8UC4, canvas).clone();
}

WebPBitstreamFeatures webp_features(std::string_view data) {
  WebPBitstreamFeatures features;
  if (WebPGetFeatures(unsigned_data(data), data.size(), &features) != VP8_STATUS_OK)
    throw InputError("its header is damaged");
  return features;
}

}  // namespace

ImageHeader read_webp_header(std::string_view data) {
  const Bytes bytes(data, false);
  const int64_t end = 8 + std::ssize(bytes.part(8, bytes.number(4, 4)));
  const WebPBitstreamFeatures features = webp_features(data);
  ImageHeader header{ImageFormat::kWebp, features.width, features.height};
  int frames = 0;
  for (int64_t at = 12; at + 8 <= end; at += 8 + (bytes.number(at + 4, 4) + 1) / 2 * 2) {
    if (bytes.part(at, 4) == "EXIF") header.exif = read_exif(bytes.part(at + 8, bytes.number(at + 4, 4)));
    if (bytes.part(at, 4) == "ANMF" && ++frames > 1) header.unused = kLaterFrames;
  }
  return header;
}

cv::Mat decode_webp(std::string_view data, const ImageHeader& header) {
  const WebPBitstreamFeatures features = webp_features(data);
  if (features.has_animation != 0) return first_webp_frame(data, size_of(header));
  const bool has_alpha = features.has_alpha != 0;
  cv::Mat pixels(size_of(header), has_alpha ? CV_8UC4 : CV_8UC3);
  if ((has_alpha ? WebPDecodeBGRAInto : WebPDecodeBGRInto)(unsigned_data(data), data.size(), pixels.data,
                                                           pixels.step * pixels.rows,
                                                           static_cast<int>(pixels.step)) == nullptr)
    refuse_damaged("WebP");
  return pixels;
}

std::string libwebp_version() {
  const int number = WebPGetDecoderVersion();
  return cv::format("%d.%d.%d", number >> 16, number >> 8 & 255, number & 255);
}

}  // namespace matchlift
