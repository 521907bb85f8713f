// From iOS 18 on, a HEIC has a `tmap` item: the HDR form of the primary image, made with a gain map. The
// primary image's metadata and auxiliary images refer to that item too, and libheif before 1.18 refuses the
// whole file for it.
#pragma once

#include <string>
#include <string_view>

namespace matchlift {

// A copy of a HEIF file in which no reference leads to or from a `tmap` item; empty if it has no such item.
// Nothing moves, so the file's offsets hold. Throws InputError if its boxes are damaged.
std::string without_tone_map(std::string_view file);

}  // namespace matchlift
