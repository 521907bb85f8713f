// Tracks by image and by point. It gives the maps that they imply between chosen pairs, since those of all
// pairs take memory with the square of a track's length.
#pragma once

#include <cstdlib>
#include <span>

#include "matchlift/problem.h"

namespace matchlift {

class TrackIndex {
 public:
  TrackIndex() = default;
  TrackIndex(size_t images, std::span<const Track> tracks);  // which must outlive this

  // -1 if it is in none.
  int of(Point point) const {
    const std::vector<int>& tracks = track_of_[point.object];
    return point.index < std::ssize(tracks) ? tracks[point.index] : -1;
  }
  bool keeps(const Map& map, const Match& match) const {
    const int track = of({map.object_a, match.point_a});
    return track >= 0 && track == of({map.object_b, match.point_b});
  }
  int count_in(int image) const { return static_cast<int>(members_[image].size()); }
  std::vector<Match> implied(int a, int b) const;  // in order of track

  // For each image, the share of this one's tracks that it has. Where they are very long, a sample tells.
  std::vector<double> shares(int image) const;
  // The images with the greatest of those shares, and more than `least_share`; greatest first.
  std::vector<int> most_shared(int image, int count, double least_share = 0) const;

 private:
  std::span<const Track> tracks_;
  // Per image.
  std::vector<std::vector<std::pair<int, int>>> members_;  // track and point, ascending
  std::vector<std::vector<int>> track_of_;
};

}  // namespace matchlift
