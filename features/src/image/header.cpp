#include "image/header.h"

#include <algorithm>
#include <cctype>
#include <cstdlib>
#include <utility>

#include "matchlift/error.h"

namespace matchlift {
namespace {

using namespace std::string_view_literals;

class Bytes {
 public:
  Bytes(std::string_view data, bool big_endian) : data_(data), big_endian_(big_endian) {}

  std::string_view part(int64_t offset, int64_t size) const {
    if (offset < 0 || size < 0 || offset > std::ssize(data_) - size)
      throw InputError("the file is truncated");
    return data_.substr(offset, size);
  }

  int64_t number(int64_t offset, int size) const {
    const std::string_view digits = part(offset, size);
    uint64_t value = 0;
    for (int k = 0; k < size; ++k)
      value = value << 8U | static_cast<uint8_t>(digits[big_endian_ ? k : size - 1 - k]);
    return static_cast<int64_t>(value & ~(uint64_t{3} << 62U));  // so that sums of offsets cannot overflow
  }

 private:
  std::string_view data_;
  bool big_endian_;
};

// The first directory of a TIFF file.
ImageHeader read_tiff(std::string_view data) {
  enum Tag {
    kSubfileType = 254,
    kWidth = 256,
    kHeight = 257,
    kOrientation = 274,
    kSubImages = 330,
    kDng = 50706
  };
  enum Type { kShort = 3, kLong = 4 };
  const Bytes bytes(data, data.starts_with("MM"));
  const int word = bytes.number(2, 2) == 43 ? 8 : 4;  // BigTIFF
  const int count_size = word == 8 ? 8 : 2;
  const int64_t directory = bytes.number(word, word);
  const int64_t entries = bytes.number(directory, count_size);

  ImageHeader header{ImageFormat::kTiff};
  bool is_preview = false;
  for (int64_t k = 0; k < entries; ++k) {
    const int64_t entry = directory + count_size + k * (4 + 2 * word);
    const int64_t tag = bytes.number(entry, 2);
    const int64_t type = bytes.number(entry + 2, 2);
    const int64_t value = bytes.number(entry + 4 + word, type == kShort ? 2 : (type == kLong ? 4 : word));
    if (tag == kWidth) header.width = std::max(header.width, value);
    if (tag == kHeight) header.height = std::max(header.height, value);
    if (tag == kOrientation && value >= 1 && value <= 8) header.exif.orientation = static_cast<int>(value);
    if (tag == kSubfileType) is_preview = value == 1;
    // Most RAW files are TIFF files that begin with a preview and hold the sensor's data further on.
    if (tag == kDng || (tag == kSubImages && is_preview)) header.format = ImageFormat::kRaw;
  }
  return header;
}

ImageHeader read_jpeg(std::string_view data) {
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

ImageHeader read_png(std::string_view data) {
  const Bytes bytes(data, true);
  if (bytes.part(12, 4) != "IHDR") throw InputError("its header is damaged");
  ImageHeader header{ImageFormat::kPng, bytes.number(16, 4), bytes.number(20, 4)};
  for (int64_t at = 8; bytes.part(at + 4, 4) != "IEND"; at += 12 + bytes.number(at, 4)) {
    if (bytes.part(at + 4, 4) == "eXIf") header.exif = read_exif(bytes.part(at + 8, bytes.number(at, 4)));
    if (bytes.part(at + 4, 4) == "tRNS" && bytes.number(25, 1) == 0) {
      const int64_t bits = std::clamp<int64_t>(bytes.number(24, 1), 1, 8);  // fewer are stretched to 8
      header.transparent_grey = static_cast<int>(bytes.number(at + 8, 2) * (255 / ((1 << bits) - 1)));
    }
  }
  return header;
}

ImageHeader read_webp(std::string_view data) {
  const Bytes bytes(data, false);
  const int64_t end = 8 + std::ssize(bytes.part(8, bytes.number(4, 4)));
  const std::string_view kind = bytes.part(12, 4);
  // OpenCV hands a damaged WebP to its DICOM or GDAL decoder if it has their mark, and no limit holds there.
  const auto has = [&](size_t at, const char* mark) {
    return at < data.size() && data.substr(at).starts_with(mark);
  };
  if ((kind != "VP8 " && kind != "VP8L" && kind != "VP8X") || has(128, "DICM") || has(140, "DTED"))
    throw InputError("its header is damaged");
  if (kind == "VP8 ") return {ImageFormat::kWebp, bytes.number(26, 2) & 0x3FFF, bytes.number(28, 2) & 0x3FFF};
  if (kind == "VP8L") {
    return {ImageFormat::kWebp, (bytes.number(21, 4) & 0x3FFF) + 1, (bytes.number(21, 4) >> 14 & 0x3FFF) + 1};
  }
  ImageHeader header{ImageFormat::kWebp, bytes.number(24, 3) + 1, bytes.number(27, 3) + 1};
  for (int64_t at = 12; at + 8 <= end; at += 8 + (bytes.number(at + 4, 4) + 1) / 2 * 2) {
    if (bytes.part(at, 4) == "EXIF") header.exif = read_exif(bytes.part(at + 8, bytes.number(at + 4, 4)));
  }
  return header;
}

ImageHeader read_bmp(std::string_view data) {
  const Bytes bytes(data, false);
  if (bytes.number(14, 4) == 12)
    return {ImageFormat::kBmp, bytes.number(18, 2), bytes.number(20, 2)};  // OS/2
  const int64_t height = static_cast<int32_t>(bytes.number(22, 4));        // negative when rows run downwards
  return {ImageFormat::kBmp, bytes.number(18, 4), std::abs(height)};
}

ImageHeader read_pnm(std::string_view data) {
  size_t at = 2;
  const auto is_digit = [&] { return at < data.size() && std::isdigit(static_cast<uint8_t>(data[at])) != 0; };
  const auto next_number = [&] {
    while (at < data.size() && !is_digit()) at = data[at] == '#' ? data.find_first_of("\r\n", at) : at + 1;
    int64_t value = 0;
    for (; is_digit(); ++at) value = std::min<int64_t>(value * 10 + (data[at] - '0'), INT32_MAX);
    // OpenCV would read on into such a comment, and find another size there.
    if (at < data.size() && data[at] == '#') throw InputError("its header has a comment within a number");
    return value;
  };
  ImageHeader header{ImageFormat::kPnm, next_number(), next_number()};
  if (data[1] >= '5') header.white = static_cast<int>(std::clamp<int64_t>(next_number(), 1, 255));
  return header;
}

}  // namespace

ImageFormat sniff_format(std::string_view start) {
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
  if (has_any(0, {"P1", "P2", "P3", "P4", "P5", "P6"}) && has_any(2, {" ", "\n", "\r"}))
    return ImageFormat::kPnm;
  if (has_any(4, {"ftyphei", "ftyphev", "ftypmif1", "ftypmsf1"})) return ImageFormat::kHeic;
  return ImageFormat::kUnknown;
}

ImageHeader read_header(std::string_view bytes) {
  if (bytes.empty()) throw InputError("the file is empty");
  switch (const ImageFormat format = sniff_format(bytes)) {
    case ImageFormat::kJpeg:
      return read_jpeg(bytes);
    case ImageFormat::kPng:
      return read_png(bytes);
    case ImageFormat::kTiff:
      return read_tiff(bytes);
    case ImageFormat::kWebp:
      return read_webp(bytes);
    case ImageFormat::kBmp:
      return read_bmp(bytes);
    case ImageFormat::kPnm:
      return read_pnm(bytes);
    case ImageFormat::kHeic:
    case ImageFormat::kRaw:
      return {format};
    case ImageFormat::kUnknown:
      break;
  }
  throw InputError("it is not a JPEG, PNG, TIFF, WebP, BMP, PNM or HEIC image");
}

}  // namespace matchlift
