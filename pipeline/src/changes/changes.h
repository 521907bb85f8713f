// count_changes() for large results, where the pairs that share a track grow with the square of the images.
#pragma once

#include <functional>

#include "matchlift/pipeline/changes.h"
#include "track_index.h"

namespace matchlift {

// Each entry of count_changes() in turn.
void for_each_change(const Collection& input, const std::vector<Track>& tracks,
                     const std::function<void(const PairChanges&)>& visit);

// Its entries for the pairs that were matched.
std::vector<PairChanges> changes_of_maps(const Collection& input, const std::vector<Track>& tracks);

// Those, and for each image the `count` that share most tracks with it, nearest in order first. This is what
// files list, so that they grow with the images and not with their square.
std::vector<PairChanges> strongest_changes(const Collection& input, const std::vector<Track>& tracks,
                                           size_t count);
inline constexpr size_t kListedPairs = 20;    // in pairs.csv
inline constexpr size_t kExportedPairs = 60;  // for a mapper, which chains the rest by itself

// Its total.
PairChanges total_changes(const Collection& input, const std::vector<Track>& tracks);

}  // namespace matchlift
