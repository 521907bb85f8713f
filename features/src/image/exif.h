#pragma once

#include <string_view>

namespace matchlift {

struct Exif {
  int orientation = 1;
  double focal = 0;  // in diagonals of the image; 0 if it is not given
};

// From an EXIF block, with or without its "Exif" mark. A damaged one says nothing, as in a viewer.
Exif read_exif(std::string_view block);

}  // namespace matchlift
