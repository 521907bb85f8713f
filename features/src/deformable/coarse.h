// The turn, zoom and shift that lay one picture onto another.
#pragma once

#include <optional>

#include "matchlift/features/view.h"

namespace matchlift {

struct Overlay {
  cv::Matx23d b_from_a;  // in full-size pixels, with the first one's corner at (0, 0)
  double zoom = 1;
  bool is_negative = false;  // one picture is light where the other is dark
  double significance = 0;   // of the correlation, in standard deviations of that at other shifts
};

// Searches every turn and shift. The pictures must have about the same size of pixel, or of frame. Nothing
// unless one overlay stands out from chance, and from those at other turns.
std::optional<Overlay> find_overlay(const View& a, const View& b);

}  // namespace matchlift
