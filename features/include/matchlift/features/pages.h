// Image files that hold more than the one image that decode_image() gives.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "matchlift/execution.h"

namespace matchlift {

inline constexpr int kMaxPages = 10'000;

struct ImageContents {
  int pages = 1;       // more only in a TIFF stack. Thumbnails, levels and channels are not pages.
  std::string unused;  // what else is there, such as "the frames of an animation after its first"; or empty
};

// From the file's headers. Throws InputError as decode_image() does, and for more than kMaxPages.
ImageContents image_contents(std::string_view bytes);

// Calls take(page, png) for each page, counted from 0, on several threads. The PNGs have 8 bits, and one
// range between them. Returns for each page why it cannot be read, or an empty text.
std::vector<std::string> pages_as_png(std::string_view bytes, const Execution& execution,
                                      const std::function<void(int, const std::string&)>& take);

// Whether most programs read a file as it is: it is neither HEIC, AVIF, JPEG XL, HDR nor a stack of channels.
bool is_common_image(std::string_view bytes);

// Whether a file that starts with these bytes, 32 or more, is a TIFF.
bool looks_like_tiff(std::string_view start);

}  // namespace matchlift
