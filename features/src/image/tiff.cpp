// TIFF through libtiff.
#include <tiffio.h>

#include <algorithm>
#include <array>
#include <memory>
#include <opencv2/imgproc.hpp>

#include "image/formats.h"
#include "matchlift/features/sample_range.h"

namespace matchlift {
namespace {

constexpr int kMostSamples = 32;              // of a pixel
constexpr tmsize_t kMostTileBytes = 1 << 28;  // a header may claim any size for a tile

[[noreturn]] void refuse_tiff() { refuse_damaged("TIFF"); }

struct TiffSource {
  std::string_view bytes;
  toff_t at = 0;
};

// For a shifted plane, the file's start is dropped once the directory has been read.
std::unique_ptr<TIFF, void (*)(TIFF*)> open_tiff(TiffSource& source, const TiffPlane& plane) {
  const auto read = [](thandle_t handle, void* out, tmsize_t wanted) -> tmsize_t {
    auto& [bytes, at] = *static_cast<TiffSource*>(handle);
    const size_t count = at < bytes.size() ? bytes.copy(static_cast<char*>(out), wanted, at) : 0;
    at += count;
    return static_cast<tmsize_t>(count);
  };
  const auto seek = [](thandle_t handle, toff_t offset, int whence) {
    auto& [bytes, at] = *static_cast<TiffSource*>(handle);
    return at = offset + (whence == SEEK_SET ? 0 : (whence == SEEK_CUR ? at : bytes.size()));
  };
  const auto size = [](thandle_t handle) -> toff_t { return static_cast<TiffSource*>(handle)->bytes.size(); };
  const auto map = [](thandle_t handle, void** start, toff_t* length) {
    *start = const_cast<char*>(static_cast<TiffSource*>(handle)->bytes.data());  // only read
    *length = static_cast<TiffSource*>(handle)->bytes.size();
    return 1;
  };
  const auto quiet = [](TIFF*, void*, const char*, const char*, va_list) { return 1; };
  const std::unique_ptr<TIFFOpenOptions, void (*)(TIFFOpenOptions*)> options(TIFFOpenOptionsAlloc(),
                                                                             TIFFOpenOptionsFree);
  TIFFOpenOptionsSetErrorHandlerExtR(options.get(), quiet, nullptr);
  TIFFOpenOptionsSetWarningHandlerExtR(options.get(), quiet, nullptr);
  TIFF* tiff = TIFFClientOpenExt(
      "", plane.shift > 0 ? "rhm" : "rh", &source, read, read, seek, [](thandle_t) { return 0; }, size, map,
      [](thandle_t, void*, toff_t) {}, options.get());
  std::unique_ptr<TIFF, void (*)(TIFF*)> opened(tiff, TIFFClose);
  if (tiff == nullptr || TIFFSetSubDirectory(tiff, plane.directory) == 0) refuse_tiff();
  source.bytes.remove_prefix(plane.shift);
  return opened;
}

template <typename Value = uint16_t>
Value tiff_field(TIFF* tiff, uint32_t tag) {
  Value value = 0;
  TIFFGetFieldDefaulted(tiff, tag, &value);
  return value;
}

// OpenCV's depth for samples that fill whole bytes, or -1 for those that have to be unpacked.
int stored_depth(int bits, int format) {
  const bool is_signed = format == SAMPLEFORMAT_INT;
  if (format == SAMPLEFORMAT_IEEEFP) {
    if (bits == 16 || bits == 32 || bits == 64) return bits == 16 ? CV_16F : (bits == 32 ? CV_32F : CV_64F);
  } else if (bits == 8 || bits == 16) {
    return bits == 8 ? (is_signed ? CV_8S : CV_8U) : (is_signed ? CV_16S : CV_16U);
  } else if (is_signed ? bits == 32 : bits < 16) {
    return is_signed ? CV_32S : -1;
  }
  throw InputError("its samples of " + std::to_string(bits) +
                   " bits are not supported; save it with 8 or 16");
}

cv::Mat unpack(const uint8_t* row, int pixels, int channels, int bits) {
  cv::Mat samples(1, pixels, CV_16UC(channels));
  uint32_t held = 0;
  int count = 0;
  for (int64_t k = 0; k < int64_t{pixels} * channels; ++k) {
    for (; count < bits; count += 8) held = held << 8U | *row++;
    count -= bits;
    samples.ptr<uint16_t>()[k] = held >> count & ((1U << bits) - 1);
  }
  return samples;
}

// The first `kept` samples of every pixel, with red and blue exchanged. A row of a file in strips is read as
// a tile would be.
cv::Mat read_samples(TIFF* tiff, cv::Size size, int kept) {
  const int bits = tiff_field(tiff, TIFFTAG_BITSPERSAMPLE);
  const int stored = stored_depth(bits, tiff_field(tiff, TIFFTAG_SAMPLEFORMAT));
  const int depth =
      stored != -1 && stored != CV_8U && stored != CV_16U ? CV_32F : (bits > 8 ? CV_16U : CV_8U);
  const bool planar = tiff_field(tiff, TIFFTAG_PLANARCONFIG) == PLANARCONFIG_SEPARATE;
  const int channels = planar ? 1 : tiff_field(tiff, TIFFTAG_SAMPLESPERPIXEL);
  const bool tiled = TIFFIsTiled(tiff) != 0;
  const int64_t tile_width = tiled ? tiff_field<uint32_t>(tiff, TIFFTAG_TILEWIDTH) : size.width;
  const int64_t tile_height = tiled ? tiff_field<uint32_t>(tiff, TIFFTAG_TILELENGTH) : 1;
  const int64_t row_bytes = (tile_width * channels * bits + 7) / 8;
  const tmsize_t tile_bytes = tiled ? TIFFTileSize(tiff) : TIFFScanlineSize(tiff);
  if (row_bytes == 0 || tile_height == 0 || tile_bytes > kMostTileBytes ||
      tile_bytes / row_bytes < tile_height)
    refuse_tiff();

  cv::Mat pixels(size, CV_MAKETYPE(depth, kept));
  std::vector<uint8_t> tile(tile_bytes);
  for (int plane = 0; plane < (planar ? kept : 1); ++plane) {
    std::vector<int> from_to;
    for (int k = 0; k < std::min(channels, kept); ++k) {
      from_to.push_back(k);
      from_to.push_back(kept >= 3 && plane + k < 3 ? 2 - plane - k : plane + k);
    }
    for (int64_t top = 0; top < size.height; top += tile_height) {
      for (int64_t left = 0; left < size.width; left += tile_width) {
        if ((tiled ? TIFFReadTile(tiff, tile.data(), left, top, 0, plane)
                   : TIFFReadScanline(tiff, tile.data(), top, plane)) < 0)
          refuse_tiff();
        const int width = static_cast<int>(std::min(tile_width, size.width - left));
        for (int64_t y = top; y < std::min<int64_t>(top + tile_height, size.height); ++y) {
          uint8_t* row = &tile[(y - top) * row_bytes];
          cv::Mat from = stored == -1 ? unpack(row, width, channels, bits)
                                      : cv::Mat(1, width, CV_MAKETYPE(stored, channels), row);
          if (from.depth() != depth) from.convertTo(from, depth);
          cv::Mat to = pixels(cv::Rect(static_cast<int>(left), static_cast<int>(y), width, 1));
          cv::mixChannels(&from, 1, &to, 1, from_to.data(), from_to.size() / 2);
        }
      }
    }
  }
  return pixels;
}

std::vector<cv::Mat> palette_colours(TIFF* tiff, const cv::Mat& indices, int bits) {
  std::array<uint16_t*, 3> maps{};
  if (indices.depth() == CV_32F || TIFFGetField(tiff, TIFFTAG_COLORMAP, &maps[2], &maps[1], &maps[0]) == 0)
    refuse_tiff();
  // The colours have 16 bits, but some programs write 8.
  const bool is_deep = std::ranges::any_of(
      maps, [&](const uint16_t* map) { return *std::max_element(map, map + (1 << bits)) > 255; });
  const cv::Mat1w wide = indices;
  std::vector<cv::Mat> planes;
  for (const uint16_t* map : maps) {
    planes.emplace_back(indices.size(), CV_8U);
    std::transform(wide.begin(), wide.end(), planes.back().data,
                   [&](uint16_t index) { return map[index] >> (is_deep ? 8 : 0); });
  }
  return planes;
}

// Lab, subsampled YCbCr and the like, which libtiff turns into 8-bit RGB.
cv::Mat read_as_rgb(TIFF* tiff, cv::Size size) {
  if ((TIFFIsTiled(tiff) != 0 ? TIFFTileSize(tiff) : 0) > kMostTileBytes) refuse_tiff();
  cv::Mat pixels(size, CV_8UC4);
  if (TIFFReadRGBAImageOriented(tiff, size.width, size.height, pixels.ptr<uint32_t>(),
                                tiff_field(tiff, TIFFTAG_ORIENTATION), 1) == 0)
    throw InputError("the TIFF file is damaged, or its colour space is not supported");
  cv::cvtColor(pixels, pixels, cv::COLOR_RGBA2BGR);
  return pixels;
}

// A further sample that is not called alpha may be anything, such as infrared.
bool has_tiff_alpha(TIFF* tiff) {
  uint16_t extras = 0;
  uint16_t* meanings = nullptr;
  TIFFGetField(tiff, TIFFTAG_EXTRASAMPLES, &extras, &meanings);
  return extras > 0 && meanings[0] != EXTRASAMPLE_UNSPECIFIED;
}

cv::Mat decode_plane(std::string_view data, const ImageHeader& header, const TiffPlane& plane) {
  TiffSource source{data};
  const auto opened = open_tiff(source, plane);
  TIFF* tiff = opened.get();
  const int samples = tiff_field(tiff, TIFFTAG_SAMPLESPERPIXEL);
  if (tiff_field<uint32_t>(tiff, TIFFTAG_IMAGEWIDTH) != header.width ||
      tiff_field<uint32_t>(tiff, TIFFTAG_IMAGELENGTH) != header.height || samples > kMostSamples)
    refuse_tiff();
  const cv::Size size = size_of(header);
  const int compression = tiff_field(tiff, TIFFTAG_COMPRESSION);
  if (TIFFIsCODECConfigured(compression) == 0)
    throw InputError("its compression is not supported; if it is a camera RAW file, develop it first");

  uint16_t space = samples >= 3 ? PHOTOMETRIC_RGB : PHOTOMETRIC_MINISBLACK;
  TIFFGetField(tiff, TIFFTAG_PHOTOMETRIC, &space);
  if (space == PHOTOMETRIC_YCBCR && compression == COMPRESSION_JPEG &&
      tiff_field(tiff, TIFFTAG_PLANARCONFIG) == PLANARCONFIG_CONTIG) {
    TIFFSetField(tiff, TIFFTAG_JPEGCOLORMODE, JPEGCOLORMODE_RGB);
    space = PHOTOMETRIC_RGB;
  }
  if (space > PHOTOMETRIC_PALETTE && space != PHOTOMETRIC_SEPARATED) return read_as_rgb(tiff, size);
  const int colours = space == PHOTOMETRIC_SEPARATED ? 4 : (space == PHOTOMETRIC_RGB ? 3 : 1);
  if (samples < colours) refuse_tiff();
  const bool has_alpha = samples > colours && has_tiff_alpha(tiff);

  const int bits = tiff_field(tiff, TIFFTAG_BITSPERSAMPLE);
  cv::Mat pixels = read_samples(tiff, size, colours + (has_alpha ? 1 : 0));
  const bool is_light = space == PHOTOMETRIC_RGB || space == PHOTOMETRIC_MINISBLACK;
  if (bits >= 8 && is_light) return pixels;

  const double white = pixels.depth() == CV_32F ? sample_extent(pixels).range().white : (1 << bits) - 1;
  std::vector<cv::Mat> planes;
  cv::split(pixels, planes);
  if (space == PHOTOMETRIC_MINISWHITE) planes[0] = white - planes[0];
  if (space == PHOTOMETRIC_SEPARATED) {
    for (int k = 0; k < 3; ++k) cv::multiply(white - planes[k], white - planes[3], planes[k], 1 / white);
    planes.erase(planes.begin() + 3);
  }
  for (size_t k = space == PHOTOMETRIC_PALETTE ? 1 : 0; k < planes.size() && bits < 8; ++k)
    planes[k] *= 255 / white;
  if (space == PHOTOMETRIC_PALETTE) {
    std::vector<cv::Mat> coloured = palette_colours(tiff, planes[0], bits);
    if (has_alpha) planes[1].convertTo(coloured.emplace_back(), CV_8U, bits > 8 ? 255 / white : 1);
    planes = coloured;
  }
  cv::merge(planes, pixels);
  return pixels;
}

// The channels get hues that are evenly spaced, so three of them are red, green and blue.
cv::Mat composite(std::string_view data, const ImageHeader& header) {
  const auto count = static_cast<double>(header.planes.size());
  cv::Mat3f sum(size_of(header), cv::Vec3f());
  cv::Scalar totals;
  int depth = CV_8U;
  for (double thirds = 0; const TiffPlane& plane : header.planes) {
    cv::Mat channel = decode_plane(data, header, plane);
    depth = std::max(depth, channel.depth());
    cv::extractChannel(channel, channel, 0);
    const auto share = [&](double primary) {
      return std::clamp(2 - 2 * std::abs(std::remainder(thirds - primary, 3)), 0.0, 1.0);
    };
    const cv::Scalar tint(share(2), share(1), share(0));
    cv::Mat3f tinted;
    cv::transform(cv::Mat1f(channel), tinted, cv::Matx31d(tint.val));
    sum += tinted;
    totals += tint;
    thirds += 3 / count;
  }
  cv::Mat mixed;
  cv::divide(sum, totals, sum);
  sum.convertTo(mixed, depth);
  return mixed;
}

// Cameras, and programs that know no size, fill in a resolution too.
StackFacts facts_of(TIFF* tiff, const ImageHeader& header) {
  const char* description = "";
  TIFFGetField(tiff, TIFFTAG_IMAGEDESCRIPTION, &description);
  const auto across = tiff_field<float>(tiff, TIFFTAG_XRESOLUTION);
  const auto down = tiff_field<float>(tiff, TIFFTAG_YRESOLUTION);
  const int kind = tiff_field(tiff, TIFFTAG_RESOLUTIONUNIT);
  constexpr double kInch = 25400;     // micrometres
  constexpr double kScreenDots = 97;  // in an inch
  const double unit = kind == RESUNIT_CENTIMETER ? 1e4 : (kind == RESUNIT_INCH ? kInch : 0);
  const bool is_real = header.exif.focal == 0 && across * kInch > kScreenDots * unit;
  return stack_facts(description, across > 0 && down > 0 ? cv::Vec2d(1.0 / across, 1.0 / down) : cv::Vec2d(),
                     is_real ? unit : 0);
}

}  // namespace

Channels decode_tiff_channels(std::string_view data, const ImageHeader& header) {
  Channels all;
  for (const TiffPlane& plane : header.planes) {
    Channels own = channels_of(decode_plane(data, header, plane));
    TiffSource source{data};
    const auto opened = open_tiff(source, plane);
    TIFF* tiff = opened.get();
    const int samples = tiff_field(tiff, TIFFTAG_SAMPLESPERPIXEL);
    const int space = tiff_field(tiff, TIFFTAG_PHOTOMETRIC);
    if (samples > std::ssize(own.planes) + (has_tiff_alpha(tiff) ? 1 : 0) &&
        (space == PHOTOMETRIC_RGB ||
         space == PHOTOMETRIC_MINISBLACK)) {  // bands that a picture does not show
      own.planes.clear();
      cv::split(read_samples(tiff, size_of(header), samples), own.planes);
      if (samples >= 3) std::swap(own.planes[0], own.planes[2]);
    }
    if (const int bits = tiff_field(tiff, TIFFTAG_BITSPERSAMPLE);
        tiff_field(tiff, TIFFTAG_SAMPLEFORMAT) == SAMPLEFORMAT_INT && bits <= 16)
      own.depth = bits == 8 ? CV_8S : CV_16S;
    all.planes.insert(all.planes.end(), own.planes.begin(), own.planes.end());
    all = {all.planes, own.opaque, std::max(all.depth, own.depth), own.is_rgb && all.planes.size() == 3};
  }
  // The description is in the file's first directory.
  TiffSource source{data};
  const Bytes bytes(data, data.starts_with("MM"));
  const int word = bytes.number(2, 2) == 43 ? 8 : 4;
  all.facts = facts_of(open_tiff(source, {bytes.number(word, word)}).get(), header);
  return all;
}

cv::Mat decode_tiff(std::string_view data, const ImageHeader& header) {
  return header.planes.size() == 1 ? decode_plane(data, header, header.planes.front())
                                   : composite(data, header);
}

std::string libtiff_version() {
  const std::string text = TIFFGetVersion();  // "LIBTIFF, Version 4.5.0", and a copyright notice
  const size_t end = text.find('\n');
  return text.substr(0, end).substr(text.rfind(' ', end) + 1);
}

}  // namespace matchlift
