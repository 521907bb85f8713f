// What the coordinates of cameras and 3-D points mean.
#pragma once

#include <cmath>
#include <optional>
#include <string_view>

namespace matchlift {

// A position on Earth, in WGS 84.
struct GpsFix {
  double latitude = 0;    // degrees north
  double longitude = 0;   // degrees east
  double altitude = NAN;  // metres; NaN if unknown
};

// From an image file's EXIF, with NaN for a coordinate whose hemisphere is not given. Throws InputError if it
// is no image.
std::optional<GpsFix> read_fix(std::string_view bytes);

enum class WorldFrame {
  kArbitrary,    // with no cameras, and in results of formats 1 and 2
  kUpright,      // +z is up
  kEastNorthUp,  // in metres from the origin
  kGiven,        // that of the given cameras
};

// The world of the cameras of group 0.
struct World {
  WorldFrame frame = WorldFrame::kArbitrary;
  double up_uncertainty = 0;  // in degrees; 0 if up was not estimated

  // Where (0, 0, 0) is. In an upright world, it only says roughly where the images were taken.
  std::optional<GpsFix> origin = {};
  int gps_fixes = 0;        // that were fitted
  double gps_residual = 0;  // the root mean square distance from those to their cameras, in metres
};

}  // namespace matchlift
