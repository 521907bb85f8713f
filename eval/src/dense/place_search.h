// The search for one pixel's patch in a second image.
#pragma once

#include "dense/patch.h"
#include "dense/positions.h"
#include "geometry/interpolator.h"

namespace matchlift::dense {

// Where something says that a pixel goes. Positions are in the pyramids' pixels.
struct Lead {
  LocalMap map;
  float slack;           // how far it may well be off
  bool is_firm = false;  // all the tracks around the pixel agree on it
};

inline constexpr float kPlainMargin = 0.05F;  // of a match that no other place rivals

struct PointMatch {
  LocalMap map = {{NAN, NAN}, {}};
  float cost = HUGE_VALF;  // as Patch has it, over the finer levels
  float margin = 0;        // to the best other place
  bool is_led = false;     // it is about where a lead says, or plainly the best of its epipolar line
  bool is_firm = false;    // it is where a firm lead says
};

// Around the leads, and along `line`, the pixel's epipolar line, unless that is empty.
PointMatch best_place(const Pyramid& source, const Pyramid& target, cv::Point2f pixel, bool is_subject,
                      std::span<const Lead> leads, std::vector<LocalMap> line);

inline bool lands_on(const Pyramid& image, cv::Point2f position) {
  return is_inside(position, image.size()) && image.is_solid(nearest_pixel(position, image.size()));
}

}  // namespace matchlift::dense
