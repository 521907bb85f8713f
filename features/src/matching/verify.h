#pragma once

#include "matchlift/features/matching.h"

namespace matchlift {

// For each descriptor of a view, its point.
std::vector<int> points_of_descriptors(const View& view);

// From matches between points, which may compete, to those that are coherent and those that fit a rigid
// model.
PairMatches verify_matches(const View& a, const View& b, std::vector<Match> matches,
                           const MatchingOptions& options, unsigned seed);

// The matches among the first descriptors.
struct Likeness {
  int all = 0;
  int still = 0;  // those that stay at one pixel; they may be on a stamp or a backdrop, and give no baseline

  double worth() const { return all - 0.95 * still; }
};
Likeness coarse_similarity(const View& a, const View& b, size_t descriptors, double ratio);

}  // namespace matchlift
