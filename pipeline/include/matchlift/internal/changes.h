// count_changes() for large results, where the pairs that share a track grow with the square of the images.
#pragma once

#include <functional>

#include "matchlift/pipeline/changes.h"

namespace matchlift::internal {

// Each entry of count_changes() in turn.
void for_each_change(const Collection& input, const std::vector<Track>& tracks,
                     const std::function<void(const PairChanges&)>& visit);

// Its entries for the pairs that were matched.
std::vector<PairChanges> changes_of_maps(const Collection& input, const std::vector<Track>& tracks);

// Its total.
PairChanges total_changes(const Collection& input, const std::vector<Track>& tracks);

}  // namespace matchlift::internal
