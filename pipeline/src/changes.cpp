#include "matchlift/pipeline/changes.h"

#include <algorithm>
#include <span>
#include <utility>

#include "matchlift/disjoint_sets.h"

namespace matchlift {

TrackIndex::TrackIndex(const Collection& input, const std::vector<Track>& tracks) {
  for (const View& view : input.views) track_of_.emplace_back(view.points.size(), -1);
  for (int track = 0; track < std::ssize(tracks); ++track) {
    for (const Point& point : tracks[track]) track_of_[point.object][point.index] = track;
  }
}

std::vector<PairChanges> count_changes(const Collection& input, const std::vector<Track>& tracks) {
  const TrackIndex index(input, tracks);
  std::vector<std::vector<std::span<const Point>>> later(input.images.size());  // the rest of each track
  for (const Track& track : tracks) {
    for (auto point = track.begin(); point != track.end(); ++point)
      later[point->object].emplace_back(point + 1, track.end());
  }
  std::vector<PairChanges> changes;
  std::vector<int> shared(input.images.size());
  auto map = input.maps.begin();
  for (int a = 0; a < std::ssize(input.images); ++a) {
    for (const std::span<const Point> points : later[a]) {
      for (const Point& point : points) ++shared[point.object];
    }
    for (int b = a + 1; b < std::ssize(input.images); ++b) {
      PairChanges pair{a, b};
      if (map != input.maps.end() && map->object_a == a && map->object_b == b) {
        pair.map = static_cast<int>(map - input.maps.begin());
        for (const Match& match : map->matches) {
          if (match.weight > 0) ++(index.keeps(*map, match) ? pair.kept : pair.removed);
        }
        ++map;
      }
      pair.added = std::exchange(shared[b], 0) - pair.kept;
      if (pair.map >= 0 || pair.added > 0) changes.push_back(pair);
    }
  }
  return changes;
}

PairChanges total_changes(const std::vector<PairChanges>& pairs) {
  PairChanges total;
  for (const PairChanges& pair : pairs) {
    total.kept += pair.kept;
    total.removed += pair.removed;
    total.added += pair.added;
  }
  return total;
}

std::vector<std::vector<int>> image_groups(size_t images, const std::vector<Track>& tracks) {
  internal::DisjointSets joined(images);
  for (const Track& track : tracks) {
    for (const Point& point : track) joined.join(point.object, track.front().object);
  }
  std::vector<std::vector<int>> groups = joined.sets();
  std::ranges::stable_sort(groups, std::greater{},
                           [](const std::vector<int>& group) { return group.size(); });
  return groups;
}

}  // namespace matchlift
