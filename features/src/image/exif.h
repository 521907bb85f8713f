#pragma once

#include <functional>
#include <string_view>

#include "matchlift/features/world.h"

namespace matchlift {

struct Exif {
  int orientation = 1;
  double focal = 0;  // in diagonals of the image; 0 if it is not given
  std::optional<GpsFix> fix = {};
};

// From an EXIF block, with or without its "Exif" mark. A damaged one says nothing, as in a viewer.
Exif read_exif(std::string_view block);

// Exif::focal, from a function that gives the value of a tag in the EXIF directory, or 0. `other_diagonal` is
// that of the size in the first directory.
double focal_in_diagonals(const std::function<double(int tag)>& photo, double other_diagonal = 0);

// Exif::fix, from a function that gives one of the values of a tag in the GPS directory, or NaN. A letter
// counts as its code. A latitude or longitude whose hemisphere is not given is NaN.
std::optional<GpsFix> fix_from_tags(const std::function<double(int tag, int index)>& gps);

// From a block as HEIF and JPEG XL store it: after the offset of its start. Their orientation is their own,
// so the block's is left out.
Exif read_exif_box(std::string_view box);

}  // namespace matchlift
