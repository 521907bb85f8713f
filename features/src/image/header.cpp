#include "image/header.h"

#include <algorithm>

#include "image/formats.h"
#include "matchlift/features/world.h"

namespace matchlift {

ImageFormat sniff_format(std::string_view start) {
  using namespace std::string_view_literals;
  const auto has = [&](size_t offset, std::string_view text) {
    return offset <= start.size() && start.substr(offset).starts_with(text);
  };
  const auto has_any = [&](size_t offset, std::initializer_list<std::string_view> texts) {
    return std::ranges::any_of(texts, [&](std::string_view text) { return has(offset, text); });
  };
  if (has_any(0, {"FUJIFILMCCD", "IIRO", "IIRS", "IIU\0"sv}) || has(4, "ftypcrx") ||
      (has(0, "II*") && has(8, "CR\2"))) {
    return ImageFormat::kRaw;
  }
  if (has(0, "\xFF\xD8\xFF")) return ImageFormat::kJpeg;
  if (has(0, "\x89PNG\r\n\x1A\n")) return ImageFormat::kPng;
  if (has_any(0, {"II*\0"sv, "MM\0*"sv, "II+\0"sv, "MM\0+"sv})) return ImageFormat::kTiff;
  if (has(0, "RIFF") && has(8, "WEBP")) return ImageFormat::kWebp;
  if (has(0, "BM") && has(15, "\0\0\0"sv)) return ImageFormat::kBmp;
  if (has_any(0, {"P1", "P2", "P3", "P4", "P5", "P6"}) && has_any(2, {" ", "\n", "\r", "\t"}))
    return ImageFormat::kPnm;
  if (has_any(4, {"ftyphei", "ftyphev", "ftypmif", "ftypmsf1", "ftypmiaf", "ftypavi", "ftyptmap"}))
    return ImageFormat::kHeif;
  if (has_any(0, {"\xFF\x0A", "\0\0\0\14JXL \r\n\x87\n"sv})) return ImageFormat::kJxl;
  return ImageFormat::kUnknown;
}

std::vector<ImageHeader> read_headers(std::string_view bytes) {
  if (bytes.empty()) throw InputError("the file is empty");
  switch (const ImageFormat format = sniff_format(bytes)) {
    case ImageFormat::kJpeg:
      return {read_jpeg_header(bytes)};
    case ImageFormat::kPng:
      return {read_png_header(bytes)};
    case ImageFormat::kTiff:
      return read_tiff_headers(bytes);
    case ImageFormat::kWebp:
      return {read_webp_header(bytes)};
    case ImageFormat::kBmp:
      return {read_bmp_header(bytes)};
    case ImageFormat::kPnm:
      return {read_pnm_header(bytes)};
    case ImageFormat::kHeif:
      return {read_heif_header(bytes)};
    case ImageFormat::kJxl:
      return {read_jxl_header(bytes)};
    case ImageFormat::kRaw:
      return {ImageHeader{format}};
    case ImageFormat::kUnknown:
      break;
  }
  throw InputError("it is not a JPEG, PNG, TIFF, WebP, BMP, PNM, HEIC, AVIF or JPEG XL image");
}

std::optional<GpsFix> read_fix(std::string_view bytes) { return read_headers(bytes).front().exif.fix; }

}  // namespace matchlift
