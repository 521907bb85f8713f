// What the tracks did to the input: the matches that they kept, removed and added.
#pragma once

#include "matchlift/pipeline/collection.h"

namespace matchlift {

// Only input matches of positive weight count as kept or removed.
struct PairChanges {
  int image_a = 0;
  int image_b = 0;
  int map = -1;  // among the input's; -1 if the pair was never matched
  int64_t kept = 0;
  int64_t removed = 0;
  int64_t added = 0;
};

// For each pair that was matched or shares a track, in order of pair.
std::vector<PairChanges> count_changes(const Collection& input, const std::vector<Track>& tracks);

PairChanges total_changes(const std::vector<PairChanges>& pairs);

// The sets of images that tracks connect, largest first. An image that is in no track is a set by itself.
std::vector<std::vector<int>> image_groups(size_t images, const std::vector<Track>& tracks);

}  // namespace matchlift
