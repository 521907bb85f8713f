// An image's header, and the decoding of those that are small.
#include <cstdlib>

#include "image/header.h"
#include "matchlift/error.h"
#include "matchlift/features/image.h"
#include "matchlift/features/pages.h"

// libheif leaves 40 bytes of that decoder's behind when an AVIF file is damaged.
// NOLINTNEXTLINE(bugprone-reserved-identifier,readability-identifier-naming)
extern "C" const char* __lsan_default_suppressions() { return "leak:libdav1d"; }

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace matchlift;
  constexpr int kLargestSide = 256;  // larger ones only take longer
  constexpr int kWorkingSize = 12;
  const std::string_view bytes(reinterpret_cast<const char*>(data), size);
  try {
    const std::vector<ImageHeader> headers = read_headers(bytes);
    const ImageHeader& header = headers.front();
    if (!looks_like_image(bytes) || header.exif.orientation < 1 || header.exif.orientation > 8) std::abort();
    for (const ImageHeader& page : headers) {
      if (std::max(page.width, page.height) > kLargestSide) return 0;
    }
    if (headers.size() > 1) pages_as_png(bytes, {.threads = 1}, [](int, const std::string&) {});

    const Colour colour = size % 2 == 0 ? Colour::kGrey : Colour::kBgr;
    const Picture picture = decode_image(bytes, colour, kWorkingSize);
    // The limit on pixels holds only if the header tells the size that is decoded.
    // libheif has a limit of its own for a stream that belies its container.
    if (header.format != ImageFormat::kHeif && picture.full_size.area() > header.width * header.height)
      std::abort();
    if (picture.pixels.type() != (colour == Colour::kGrey ? CV_8UC1 : CV_8UC3)) std::abort();
    if (!picture.mask.empty() && picture.mask.size() != picture.pixels.size()) std::abort();
  } catch (const InputError&) {  // the right answer to most inputs
  }
  return 0;
}
