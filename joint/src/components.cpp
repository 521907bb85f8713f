#include "components.h"

#include <algorithm>
#include <map>

#include "disjoint_sets.h"
#include "geometry/thresholds.h"

namespace matchlift {
namespace {

int64_t count_positive(std::span<const Match> matches) {
  return std::ranges::count_if(matches, [](const Match& match) { return match.weight > 0; });
}

}  // namespace

MapView Component::local(MapView map) const {
  for (int* image : {&map.object_a, &map.object_b})
    *image = static_cast<int>(std::ranges::lower_bound(images, *image) - images.begin());
  return map;
}

std::vector<Component> components_of(size_t images, std::span<const MapView> maps) {
  DisjointSets joined(images);
  for (const auto& [a, b, matches] : maps) {
    if (count_positive(matches) > 0) joined.join(a, b);
  }
  std::map<int, std::vector<int>> pairs;
  for (int k = 0; k < std::ssize(maps); ++k) {
    if (joined.find(maps[k].object_a) == joined.find(maps[k].object_b))
      pairs[joined.find(maps[k].object_a)].push_back(k);
  }
  std::vector<Component> all;
  for (const std::vector<int>& set : joined.sets()) {
    if (set.size() > 1) all.push_back({set, std::move(pairs[joined.find(set.front())])});
  }
  return all;
}

bool is_rigid(const Component& component, std::span<const FittedMap> fitted) {
  DisjointSets joined(component.images.size());
  for (const FittedMap& pair : fitted) {
    if (pair.inlier_count > count_positive(pair.map.matches) / 2)
      joined.join(pair.map.object_a, pair.map.object_b);
  }
  return std::ranges::any_of(joined.sets(), [&](const std::vector<int>& set) {
    return set.size() >= std::min<size_t>(kLeastGroupImages, component.images.size());
  });
}

}  // namespace matchlift
