// Blocks of cameras that hang on too little.
#pragma once

#include "weigh/view_graph.h"

namespace matchlift {

// A pair with barely enough matches to pass RANSAC is as often a look-alike as not, and the guided matches
// that follow from it only repeat it. So images are joined for as long as the accepted input matches between
// two sets of them, less some for the false pairs there, are twice that many. Where each image has a lens of
// its own it takes twice that again, since a wrong focal length bends a thin link until it fits. Returns
// those outside the largest such set of their group.
std::vector<int> weakly_held(const ViewGraph& graph, std::span<const PairVerdict> verdicts,
                             const CameraSet& set);

}  // namespace matchlift
