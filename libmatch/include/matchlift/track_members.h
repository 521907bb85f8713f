// Each image's tracks, for the maps that they imply between chosen pairs. Those of all pairs take memory with
// the square of a track's length.
#pragma once

#include <cstdlib>

#include "matchlift/problem.h"

namespace matchlift {

class TrackMembers {
 public:
  TrackMembers(size_t images, const std::vector<Track>& tracks);  // which must outlive this

  Map implied_map(int a, int b) const;
  // The images that see most of this one's tracks, and more than `least_share` of them; most first.
  std::vector<int> most_shared(int image, int count, double least_share = 0) const;

 private:
  const std::vector<Track>& tracks_;
  std::vector<std::vector<std::pair<int, int>>> members_;  // per image: track and point, ascending
};

}  // namespace matchlift
