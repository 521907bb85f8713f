// The paper's way to make the input small enough for its convex program (Section 5.2).
#pragma once

#include <vector>

#include "matchlift/features/view.h"
#include "matchlift/problem.h"

namespace matchlift {

struct SamplingOptions {
  int min_maps = 2;       // points that appear in fewer maps are removed
  double spacing = 0.05;  // sampling stops when every point is this share of the width from a sample
  int min_points = 0;     // but not before an image has this many, for objects that fill part of the frame

  void check() const;  // throws InputError
};

// Replaces each view's points by farthest-point samples of them, and each map by one between samples.
// Throws InputError for a bad option, map or position.
void sample_points(const SamplingOptions& options, std::vector<View>& views, std::vector<Map>& maps);

}  // namespace matchlift
