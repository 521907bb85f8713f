// The boxes of a HEIF file, for what libheif 1.15 does not tell. All throw InputError if they are damaged.
#pragma once

#include "image/bytes.h"

namespace matchlift {

// ISO/IEC 14496-12: a size, a type and a body. The bodies read here start with a version and flags, 4 bytes.
struct HeifBox {
  std::string_view whole;
  std::string_view type;
  std::string_view body;

  int64_t version() const { return Bytes(body, true).number(0, 1); }
  std::string_view after(int64_t count) const {
    return Bytes(body, true).part(count, std::ssize(body) - count);
  }
};

HeifBox take_box(std::string_view& rest);
HeifBox find_box(std::string_view boxes, std::string_view type);  // empty if there is none

// The EXIF orientation that an item's rotations and mirrorings amount to.
int heif_orientation(std::string_view file, int64_t item);

}  // namespace matchlift
