#include <mutex>
#include <opencv2/imgproc.hpp>
#include <optional>

#include "image/formats.h"
#include "matchlift/features/encode.h"
#include "matchlift/features/image.h"
#include "matchlift/features/pages.h"

namespace matchlift {
namespace {

constexpr int64_t kLargeImagePixels = 30'000'000;  // these are decoded one at a time, to bound memory
constexpr int kFlatGrey = 128;

// Returns a lock that is held if the image is large.
std::unique_lock<std::mutex> admit(const ImageHeader& header) {
  if (header.format == ImageFormat::kRaw)
    throw InputError("it is a camera RAW file; develop it to JPEG or TIFF first");
  const auto [width, height] = std::pair(header.width, header.height);
  if (width <= 0 || height <= 0) throw InputError("its header is damaged");
  if (width > kMaxImagePixels / height) {
    throw InputError("it has " + std::to_string(width) + " x " + std::to_string(height) +
                     " pixels; the limit is " + std::to_string(kMaxImagePixels / 1'000'000) + " megapixels");
  }
  static std::mutex large;
  return width * height > kLargeImagePixels ? std::unique_lock(large) : std::unique_lock<std::mutex>();
}

// A JPEG is quicker to decode at a half, a quarter or an eighth of its size. A side that does not divide
// would be rounded up, which would shift the pixels.
int shrinking_of(const ImageHeader& header, int long_side) {
  if (header.format != ImageFormat::kJpeg) return 1;
  for (const int factor : {8, 4, 2}) {
    if (header.width % factor == 0 && header.height % factor == 0 &&
        std::max(header.width, header.height) / factor >= long_side)
      return factor;
  }
  return 1;
}

cv::Mat decode_pixels(std::string_view bytes, const ImageHeader& header, std::optional<Colour> colour,
                      int shrinking) {
  switch (header.format) {
    case ImageFormat::kJpeg:
      return decode_jpeg(bytes, colour == Colour::kGrey, shrinking);
    case ImageFormat::kPng:
      return decode_png(bytes);
    case ImageFormat::kTiff:
      return decode_tiff(bytes, header);
    case ImageFormat::kWebp:
      return decode_webp(bytes, header);
    case ImageFormat::kBmp:
      return decode_bmp(bytes, header);
    case ImageFormat::kPnm:
      return decode_pnm(bytes, header);
    case ImageFormat::kHeif:
      return decode_heif(bytes, header);
    default:
      return decode_jxl(bytes, header);
  }
}

cv::Mat tone_mapped_colours(cv::Mat pixels, Hdr hdr) {
  if (pixels.depth() == CV_8U) pixels.convertTo(pixels, CV_16U, UINT16_MAX / UINT8_MAX);
  if (pixels.channels() == 1) cv::cvtColor(pixels, pixels, cv::COLOR_GRAY2BGR);
  return tone_mapped(pixels, hdr);
}

// Sets the picture's extent where black and white have to be found.
cv::Mat in_eight_bits(cv::Mat pixels, const ImageHeader& header, const std::optional<SampleRange>& range,
                      Picture& picture) {
  if (pixels.depth() == CV_8U && !header.hdr) return pixels;
  const SampleExtent extent = header.hdr ? SampleExtent() : sample_extent(pixels);
  std::vector<cv::Mat> parts(1);
  if (const int last = pixels.channels() - 1; last % 2 == 1) {
    cv::Mat alpha;
    cv::extractChannel(pixels, alpha, last);
    double opaque = 0;
    cv::minMaxLoc(alpha, nullptr, &opaque);
    parts.push_back(to_eight_bits(alpha, {0, static_cast<float>(alpha.depth() == CV_32F ? 1 : opaque)}));
    last == 1 ? cv::extractChannel(pixels.clone(), pixels, 0)
              : cv::cvtColor(pixels, pixels, cv::COLOR_BGRA2BGR);
  }
  if (!header.hdr) picture.extent = extent;
  parts.front() = header.hdr ? tone_mapped_colours(pixels, *header.hdr)
                             : to_eight_bits(pixels, range.value_or(extent.range()));
  cv::merge(parts, pixels);
  return pixels;
}

void orient(int orientation, cv::Mat& pixels) {
  if (orientation >= 5) pixels = pixels.t();
  const int step = (orientation - 1) % 4;
  if (step > 0) cv::flip(pixels, pixels, step == 1 ? 1 : (step == 2 ? -1 : 0));
}

// A flat fill keeps the detector from spending its points where the mask would then drop them.
void mask_out(const cv::Mat& allowed, Picture& picture) {
  if (cv::countNonZero(allowed) == allowed.size().area()) return;
  picture.mask = picture.mask.empty() ? allowed : (picture.mask & allowed);
  picture.pixels.setTo(cv::Scalar::all(kFlatGrey), ~picture.mask);
}

// With no `colour`, the picture is grey or BGR as the file is.
Picture decode_picture(std::string_view bytes, const ImageHeader& header, std::optional<Colour> colour,
                       int long_side, const std::optional<SampleRange>& range) try {
  const std::unique_lock lock = admit(header);
  const int shrinking = shrinking_of(header, long_side);
  cv::Mat pixels = decode_pixels(bytes, header, colour, shrinking);

  Picture picture{{}, {}, pixels.size() * shrinking, header.exif.orientation};
  pixels = in_eight_bits(std::move(pixels), header, range, picture);
  picture.focal = header.exif.focal * shrinking * std::hypot(pixels.cols, pixels.rows);
  if (const double scale = static_cast<double>(long_side) / std::max(pixels.cols, pixels.rows); scale < 1) {
    const cv::Size size(std::max(1, cvRound(pixels.cols * scale)), std::max(1, cvRound(pixels.rows * scale)));
    cv::resize(pixels, pixels, size, 0, 0, cv::INTER_AREA);
  }
  if (header.format != ImageFormat::kHeif) {  // libheif has turned it
    orient(header.exif.orientation, pixels);
    if (header.exif.orientation >= 5) std::swap(picture.full_size.width, picture.full_size.height);
  }

  std::vector<cv::Mat> planes;
  cv::split(pixels, planes);
  cv::Mat alpha;
  if (planes.size() % 2 == 0) {
    alpha = planes.back();
    planes.pop_back();
  }
  cv::merge(planes, picture.pixels);
  if (colour == Colour::kGrey && planes.size() == 3)
    cv::cvtColor(picture.pixels, picture.pixels, cv::COLOR_BGR2GRAY);
  if (colour == Colour::kBgr && planes.size() == 1)
    cv::cvtColor(picture.pixels, picture.pixels, cv::COLOR_GRAY2BGR);
  // Some programs leave the fourth channel of a BMP at 0 and mean nothing by it.
  if (!alpha.empty() && (header.format != ImageFormat::kBmp || cv::countNonZero(alpha) > 0))
    mask_out(alpha >= 128, picture);
  return picture;
} catch (const cv::Exception& error) {
  if (error.code == cv::Error::StsNoMem) throw std::bad_alloc();  // no fault of the file's
  throw InputError("it cannot be decoded: " + error.err);
}

std::string as_png(Picture picture) {
  if (picture.mask.empty()) return encode_png(picture.pixels);
  if (picture.pixels.channels() == 1) cv::cvtColor(picture.pixels, picture.pixels, cv::COLOR_GRAY2BGR);
  cv::Mat bgra;
  cv::merge(std::vector{picture.pixels, picture.mask}, bgra);
  return encode_png(bgra);
}

}  // namespace

std::string decoder_versions() {
  return "libheif " + libheif_version() + ", libjpeg-turbo " + libjpeg_version() + ", libjxl " +
         libjxl_version() + ", libpng " + libpng_version() + ", libtiff " + libtiff_version() + ", libwebp " +
         libwebp_version();
}

bool looks_like_tiff(std::string_view start) { return sniff_format(start) == ImageFormat::kTiff; }

bool looks_like_image(std::string_view start) { return sniff_format(start) != ImageFormat::kUnknown; }

bool is_common_image(std::string_view bytes) {
  const ImageHeader header = read_headers(bytes).front();
  return header.format != ImageFormat::kHeif && header.format != ImageFormat::kJxl && !header.hdr &&
         header.planes.size() <= 1;
}

Picture decode_image(std::string_view bytes, Colour colour, int long_side,
                     const std::optional<SampleRange>& range) {
  return decode_picture(bytes, read_headers(bytes).front(), colour, long_side, range);
}

cv::Mat decode_samples(std::string_view bytes) {
  const ImageHeader header = read_headers(bytes).front();
  const std::unique_lock lock = admit(header);
  cv::Mat samples = decode_pixels(bytes, header, std::nullopt, 1);
  if (header.format != ImageFormat::kHeif) orient(header.exif.orientation, samples);
  return samples;
}

Channels channels_of(const cv::Mat& pixels) {
  Channels channels{.depth = pixels.depth(), .is_rgb = pixels.channels() >= 3};
  cv::split(pixels, channels.planes);
  if (pixels.channels() % 2 == 0) {
    if (cv::countNonZero(channels.planes.back()) > 0) channels.opaque = channels.planes.back() > 0;
    channels.planes.pop_back();
  }
  std::ranges::reverse(channels.planes);
  return channels;
}

Channels decode_channels(std::string_view bytes, const ImageHeader& header) {
  const std::unique_lock lock = admit(header);
  const auto decoded = [&] {
    Picture unused;
    const cv::Mat pixels = decode_pixels(bytes, header, std::nullopt, 1);
    return channels_of(header.hdr ? in_eight_bits(pixels, header, std::nullopt, unused) : pixels);
  };
  Channels channels = header.format == ImageFormat::kTiff ? decode_tiff_channels(bytes, header) : decoded();
  if (header.format == ImageFormat::kHeif) return channels;
  for (cv::Mat& plane : channels.planes) orient(header.exif.orientation, plane);
  if (!channels.opaque.empty()) orient(header.exif.orientation, channels.opaque);
  if (header.exif.orientation >= 5) std::swap(channels.facts.spacing[0], channels.facts.spacing[1]);
  return channels;
}

ImageContents image_contents(std::string_view bytes) {
  const std::vector<ImageHeader> headers = read_headers(bytes);
  return {static_cast<int>(headers.size()), headers.front().unused};
}

// A page of over 8 bits is decoded twice, since its range depends on the others.
std::vector<std::string> pages_as_png(std::string_view bytes, const Execution& execution,
                                      const std::function<void(int, const std::string&)>& take) {
  const std::vector<ImageHeader> headers = read_headers(bytes);
  std::vector<std::string> faults(headers.size());
  std::vector<std::optional<SampleExtent>> extents(headers.size());
  const auto first_pass = [&](int page) {
    try {
      const Picture picture = decode_picture(bytes, headers[page], std::nullopt, INT_MAX, std::nullopt);
      extents[page] = picture.extent;
      if (!picture.extent) take(page, as_png(picture));
    } catch (const InputError& error) {
      faults[page] = error.what();
    }
  };
  execution.for_each(static_cast<int>(headers.size()), first_pass, "pages");
  const std::vector<std::optional<SampleRange>> ranges = shared_ranges(extents);
  execution.for_each(static_cast<int>(headers.size()), [&](int page) {
    if (ranges[page])
      take(page, as_png(decode_picture(bytes, headers[page], std::nullopt, INT_MAX, ranges[page])));
  });
  return faults;
}

void apply_mask(const Picture& mask, Picture& picture) {
  double brightest = 0;  // masks come as 0 and 1 as well as 0 and 255
  cv::minMaxLoc(mask.pixels, nullptr, &brightest, nullptr, nullptr, mask.mask);
  cv::Mat allowed = mask.pixels > (mask.mask.empty() ? brightest / 2 : 0);
  // With transparency it may be a cut-out of the photograph, whose dark parts count, or a black silhouette.
  if (!mask.mask.empty()) allowed = brightest > 0 ? cv::Mat(allowed & mask.mask) : mask.mask;
  cv::resize(allowed, allowed, picture.pixels.size(), 0, 0, cv::INTER_AREA);
  mask_out(allowed >= 128, picture);
}

}  // namespace matchlift
