#pragma once

#include "weigh/view_graph.h"

namespace matchlift {

// Where two places lie on each other, an image that was taken between them has a pose in each, and so no
// camera. Its pairs with a look-alike would lay the places onto each other again. It has only one pose in a
// place, that of its strongest pair there, so these are the pairs of such images that fit another.
std::vector<size_t> pairs_with_a_second_pose(std::span<const FittedMap> pairs, std::span<const int> place_of,
                                             const Scene& scene);

}  // namespace matchlift
