// How much a pair's matches say about its images being of one place.
#pragma once

#include "geometry/pair_model.h"
#include "matchlift/execution.h"

namespace matchlift {

// One for each pair. The strongest pair can be a false one, between two copies of a thing, so this is its
// number of matches, less for those that match everywhere and for the points that should have matched and did
// not.
std::vector<double> distinctiveness(std::span<const View> views, std::span<const FittedMap> pairs,
                                    const Execution& execution);

}  // namespace matchlift
