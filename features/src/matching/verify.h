#pragma once

#include "matchlift/features/matching.h"

namespace matchlift {

// For each descriptor of a view, its point.
std::vector<int> points_of_descriptors(const View& view);

// From matches between points, which may compete, to those that are coherent and those that fit a rigid
// model.
PairMatches verify_matches(const View& a, const View& b, std::vector<Match> matches,
                           const MatchingOptions& options, unsigned seed);

}  // namespace matchlift
