// Image files that hold more than the one image that decode_image() gives.
#pragma once

#include <string>
#include <string_view>

namespace matchlift {

inline constexpr int kMaxPages = 10'000;

struct ImageContents {
  int pages = 1;       // more only in a TIFF stack. Thumbnails and pyramid levels are not pages.
  std::string unused;  // what else is there, such as "the frames of an animation after its first"; or empty
};

// From the file's headers. Throws InputError as decode_image() does, and for more than kMaxPages.
ImageContents image_contents(std::string_view bytes);

// A page, counted from 0, as a PNG of 8 bits that shows what decode_image() would make of it.
std::string page_as_png(std::string_view bytes, int page);

// Whether a file that starts with these bytes, 32 or more, is a TIFF.
bool looks_like_tiff(std::string_view start);

}  // namespace matchlift
