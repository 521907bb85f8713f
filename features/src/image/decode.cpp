#include <libheif/heif_cxx.h>
#include <tiffio.h>

#include <bit>
#include <mutex>
#include <opencv2/imgcodecs.hpp>
#include <opencv2/imgproc.hpp>

#include "image/header.h"
#include "image/tiff.h"
#include "matchlift/error.h"
#include "matchlift/features/image.h"

namespace matchlift {
namespace {

constexpr int64_t kLargeImagePixels = 30'000'000;  // these are decoded one at a time, to bound memory
constexpr int kFlatGrey = 128;

// Returns a lock that is held if the image is large.
std::unique_lock<std::mutex> admit(int64_t width, int64_t height) {
  if (width <= 0 || height <= 0) throw InputError("its header is damaged");
  if (width > kMaxImagePixels / height) {
    throw InputError("it has " + std::to_string(width) + " x " + std::to_string(height) +
                     " pixels; the limit is " + std::to_string(kMaxImagePixels / 1'000'000) + " megapixels");
  }
  static std::mutex large;
  return width * height > kLargeImagePixels ? std::unique_lock(large) : std::unique_lock<std::mutex>();
}

// libheif applies the file's rotation itself.
cv::Mat decode_heic(std::string_view bytes, std::unique_lock<std::mutex>& lock) {
  try {
    heif::Context context;
    context.read_from_memory_without_copy(bytes.data(), bytes.size());
    heif::ImageHandle handle = context.get_primary_image_handle();
    lock = admit(handle.get_width(), handle.get_height());
    heif::Image image = handle.decode_image(heif_colorspace_RGB, heif_chroma_interleaved_RGBA);
    int stride = 0;
    uint8_t* data = image.get_plane(heif_channel_interleaved, &stride);
    cv::Mat bgra;
    cv::cvtColor(cv::Mat(image.get_height(heif_channel_interleaved),
                         image.get_width(heif_channel_interleaved), CV_8UC4, data, stride),
                 bgra, cv::COLOR_RGBA2BGRA);
    return bgra;
  } catch (const heif::Error& error) {
    const std::string& message = error.get_message();
    throw InputError("the HEIC file is truncated or damaged: " + message.substr(0, message.find('\n')));
  }
}

cv::Mat decode_with_opencv(std::string_view bytes, const ImageHeader& header, Colour colour) {
  // Unchanged keeps alpha and depth. JPEG has neither, and its grey comes without decoding the colour.
  const int jpeg_flags =
      cv::IMREAD_IGNORE_ORIENTATION | (colour == Colour::kGrey ? cv::IMREAD_GRAYSCALE : cv::IMREAD_COLOR);
  cv::Mat pixels = cv::imdecode(
      cv::_InputArray(reinterpret_cast<const uint8_t*>(bytes.data()), static_cast<int>(bytes.size())),
      header.format == ImageFormat::kJpeg ? jpeg_flags : cv::IMREAD_UNCHANGED);
  if (pixels.empty()) throw InputError("the file is truncated or damaged");
  if (header.white != 255) pixels *= 255.0 / header.white;
  if (header.transparent_grey && pixels.channels() == 1) {
    cv::Mat alpha;
    cv::Mat(pixels != *header.transparent_grey).convertTo(alpha, pixels.type());
    cv::merge(std::vector{pixels, alpha}, pixels);
  }
  return pixels;
}

// Cameras put 10 to 14 bits of data in 16, so the brightest value says what white is.
cv::Mat to_eight_bits(const cv::Mat& pixels) {
  if (pixels.depth() == CV_8U) return pixels;
  double brightest = 0;
  cv::minMaxLoc(pixels.reshape(1), nullptr, &brightest);
  const double white = pixels.depth() == CV_16U
                           ? std::max(256U, std::bit_ceil(static_cast<unsigned>(brightest))) - 1
                           : std::max(1.0, brightest);
  cv::Mat eight;
  pixels.convertTo(eight, CV_8U, 255 / white);
  return eight;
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

Picture decode_picture(std::string_view bytes, Colour colour, int long_side) {
  const ImageHeader header = read_header(bytes);
  if (header.format == ImageFormat::kRaw)
    throw InputError("it is a camera RAW file; develop it to JPEG or TIFF first");
  std::unique_lock<std::mutex> lock;
  if (header.format != ImageFormat::kHeic) lock = admit(header.width, header.height);
  cv::Mat pixels = header.format == ImageFormat::kHeic   ? decode_heic(bytes, lock)
                   : header.format == ImageFormat::kTiff ? decode_tiff(bytes, header)
                                                         : decode_with_opencv(bytes, header, colour);

  Picture picture{{}, {}, pixels.size(), header.exif.orientation};
  picture.focal = header.exif.focal * std::hypot(pixels.cols, pixels.rows);
  if (const double scale = static_cast<double>(long_side) / std::max(pixels.cols, pixels.rows); scale < 1) {
    if (pixels.depth() != CV_8U && pixels.depth() != CV_16U) pixels.convertTo(pixels, CV_32F);
    const cv::Size size(std::max(1, cvRound(pixels.cols * scale)), std::max(1, cvRound(pixels.rows * scale)));
    cv::resize(pixels, pixels, size, 0, 0, cv::INTER_AREA);
  }
  orient(header.exif.orientation, pixels);
  if (header.exif.orientation >= 5) std::swap(picture.full_size.width, picture.full_size.height);

  std::vector<cv::Mat> planes;
  cv::split(pixels, planes);
  cv::Mat alpha;
  if (planes.size() % 2 == 0) {
    alpha = to_eight_bits(planes.back());
    planes.pop_back();
  }
  cv::merge(planes, pixels);
  picture.pixels = to_eight_bits(pixels);
  if (colour == Colour::kGrey && planes.size() == 3)
    cv::cvtColor(picture.pixels, picture.pixels, cv::COLOR_BGR2GRAY);
  if (colour == Colour::kBgr && planes.size() == 1)
    cv::cvtColor(picture.pixels, picture.pixels, cv::COLOR_GRAY2BGR);
  // Some programs leave the fourth channel of a BMP at 0 and mean nothing by it.
  if (!alpha.empty() && (header.format != ImageFormat::kBmp || cv::countNonZero(alpha) > 0))
    mask_out(alpha >= 128, picture);
  return picture;
}

}  // namespace

std::string decoder_versions() {
  const std::string tiff = TIFFGetVersion();  // "LIBTIFF, Version 4.5.0", and a copyright notice
  const size_t end = tiff.find('\n');
  return std::string("libheif ") + heif_get_version() + ", libtiff" +
         tiff.substr(0, end).substr(tiff.rfind(' ', end));
}

bool looks_like_image(std::string_view start) { return sniff_format(start) != ImageFormat::kUnknown; }

Picture decode_image(std::string_view bytes, Colour colour, int long_side) {
  try {
    return decode_picture(bytes, colour, long_side);
  } catch (const cv::Exception& error) {
    if (error.code == cv::Error::StsNoMem) throw std::bad_alloc();  // no fault of the file's
    throw InputError("it cannot be decoded: " + error.err);
  }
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
