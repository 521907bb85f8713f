// Matching across wide baselines, on images squeezed as a tilt of the camera would squeeze them (Morel and Yu
// 2009). It costs several times the plain matcher, so it is for the pairs that need it (Mishkin et al. 2015).
#pragma once

#include "matchlift/features/matching.h"

namespace matchlift {

// The features of an image's tilted copies.
struct Tilts {
  // Those that the view lacks. They are numbered after its own.
  std::vector<cv::Point2f> points;
  std::vector<float> scales;

  struct Copy {
    std::vector<Descriptor> descriptors;
    std::vector<int> points;  // one for each
  };
  std::vector<Copy> copies;
};

// Empty for a view with no picture.
Tilts simulate_tilts(const View& view, const FeatureOptions& options = {});

// As match_pair(), with each image also matched against the other's copies. It depends on nothing but that
// pair.
PairMatches match_tilted_pair(const View& a, const Tilts& tilts_a, const View& b, const Tilts& tilts_b,
                              const MatchingOptions& options = {}, unsigned seed = 0);

// The indices of the pairs worth that: the most promising of each image that has fewer than two strong pairs,
// or that strong pairs do not join to the rest. `matches` has an entry for each pair.
inline constexpr size_t kStrongPair = 100;  // matches; fewer leave too few tracks that reach a third image
std::vector<int> weak_pairs(std::span<const View> views, std::span<const ImagePair> pairs,
                            std::span<const PairMatches> matches, const Execution& execution = {},
                            size_t strong_pair = kStrongPair);

// Gives each view those of its tilts' points that the maps use, and numbers the maps' points to suit.
void adopt_tilted_points(std::span<const Tilts> tilts, std::span<View> views, std::span<Map> maps);

}  // namespace matchlift
