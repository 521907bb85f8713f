#include "matchlift/pipeline/changes.h"

#include <algorithm>
#include <array>
#include <span>
#include <utility>

#include "base/wide.h"
#include "changes/changes.h"
#include "disjoint_sets.h"

namespace matchlift {
namespace {

constexpr int kBlock = 32;  // images
using Counts = std::array<int, kBlock>;

// Each point counts with the earlier ones in the block that starts at `first`. Returns how many lie in it.
MATCHLIFT_WIDE size_t count_track(std::span<const Point> points, int first, Counts* __restrict shared) {
  Counts is_in = {};
  size_t inside = 0;
  for (const Point& point : points) {
    for (int k = 0; k < kBlock; ++k) shared[point.object][k] += is_in[k];
    if (point.object >= first + kBlock) continue;
    is_in[point.object - first] = 1;
    ++inside;
  }
  return inside;
}

// With nothing added yet.
PairChanges kept_and_removed(const Collection& input, const TrackIndex& index, int number) {
  const Map& map = input.maps[number];
  PairChanges pair{map.object_a, map.object_b, number};
  for (const Match& match : map.matches) {
    if (match.weight > 0) ++(index.keeps(map, match) ? pair.kept : pair.removed);
  }
  return pair;
}

}  // namespace

// Long tracks make this the slow step, so each is read once for a block of images, which are counted side by
// side.
void for_each_change(const Collection& input, const std::vector<Track>& tracks,
                     const std::function<void(const PairChanges&)>& visit) {
  const int images = static_cast<int>(input.images.size());
  const TrackIndex index(input.images.size(), tracks);
  std::vector<size_t> passed(tracks.size());  // how many of each track's points
  std::vector<Counts> shared(images);         // with each image of the block
  const auto count_tracks_from = [&](int a, int first) {
    for (int point = 0; point < std::ssize(input.views[a].points); ++point) {
      const int track = index.of({a, point});
      if (track < 0) continue;
      const std::span rest = std::span(tracks[track]).subspan(passed[track]);
      if (rest.empty() || rest.front().object != a) continue;
      passed[track] += count_track(rest, first, shared.data());
    }
  };
  for (int a = 0, map = 0; a < images; ++a) {
    if (a % kBlock == 0) {
      std::fill(shared.begin() + a, shared.end(), Counts());
      for (int image = a; image < std::min(images, a + kBlock); ++image) count_tracks_from(image, a);
    }
    for (int b = a + 1; b < images; ++b) {
      const bool is_matched =
          map < std::ssize(input.maps) && input.maps[map].object_a == a && input.maps[map].object_b == b;
      PairChanges pair = is_matched ? kept_and_removed(input, index, map++) : PairChanges{a, b};
      pair.added = shared[b][a % kBlock] - pair.kept;
      if (is_matched || pair.added > 0) visit(pair);
    }
  }
}

std::vector<PairChanges> changes_of_maps(const Collection& input, const std::vector<Track>& tracks) {
  const TrackIndex index(input.images.size(), tracks);
  std::vector<PairChanges> changes;
  for (int map = 0; map < std::ssize(input.maps); ++map) {
    PairChanges& pair = changes.emplace_back(kept_and_removed(input, index, map));
    pair.added = std::ssize(index.implied(pair.image_a, pair.image_b)) - pair.kept;
  }
  return changes;
}

std::vector<PairChanges> strongest_changes(const Collection& input, const std::vector<Track>& tracks,
                                           size_t count) {
  const auto strength = [](const PairChanges& pair) {
    return std::tuple(pair.kept + pair.added, pair.image_a - pair.image_b, -pair.image_a);
  };
  std::vector<PairChanges> chosen;
  std::vector<std::vector<PairChanges>> best(input.images.size());  // heaps, with the weakest on top
  for_each_change(input, tracks, [&](const PairChanges& pair) {
    if (pair.map >= 0) chosen.push_back(pair);
    for (std::vector<PairChanges>* heap : {&best[pair.image_a], &best[pair.image_b]}) {
      if (heap->size() == count) {
        if (count == 0 || strength(pair) < strength(heap->front())) continue;
        std::ranges::pop_heap(*heap, std::greater{}, strength);
        heap->pop_back();
      }
      heap->push_back(pair);
      std::ranges::push_heap(*heap, std::greater{}, strength);
    }
  });
  for (const std::vector<PairChanges>& heap : best) chosen.insert(chosen.end(), heap.begin(), heap.end());
  const auto images = [](const PairChanges& pair) { return std::pair(pair.image_a, pair.image_b); };
  std::ranges::sort(chosen, {}, images);
  const auto is_same = [&](const PairChanges& a, const PairChanges& b) { return images(a) == images(b); };
  chosen.erase(std::unique(chosen.begin(), chosen.end(), is_same), chosen.end());
  return chosen;
}

PairChanges total_changes(const Collection& input, const std::vector<Track>& tracks) {
  const TrackIndex index(input.images.size(), tracks);
  std::vector<PairChanges> pairs(input.maps.size());
  for (int map = 0; map < std::ssize(pairs); ++map) pairs[map] = kept_and_removed(input, index, map);
  PairChanges total = matchlift::total_changes(pairs);
  total.added = -total.kept;
  for (const Track& track : tracks) total.added += std::ssize(track) * (std::ssize(track) - 1) / 2;
  return total;
}

std::vector<PairChanges> count_changes(const Collection& input, const std::vector<Track>& tracks) {
  std::vector<PairChanges> changes;
  for_each_change(input, tracks, [&](const PairChanges& pair) { changes.push_back(pair); });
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
  DisjointSets joined(images);
  for (const Track& track : tracks) {
    for (const Point& point : track) joined.join(point.object, track.front().object);
  }
  std::vector<std::vector<int>> groups = joined.sets();
  std::ranges::stable_sort(groups, std::greater{},
                           [](const std::vector<int>& group) { return group.size(); });
  return groups;
}

}  // namespace matchlift
