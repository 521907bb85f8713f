#include <algorithm>
#include <map>

#include "workers/task_runner.h"

namespace matchlift {

// A batch grows by the image that brings it most pairs.
std::vector<std::vector<int>> batch_pairs(const std::vector<ImagePair>& pairs, size_t most_images) {
  std::map<int, std::map<int, int>> open;  // by both images, the index of each pair that is in no batch yet
  for (int k = 0; k < std::ssize(pairs); ++k)
    open[pairs[k].first][pairs[k].second] = open[pairs[k].second][pairs[k].first] = k;
  std::vector<std::vector<int>> batches;
  for (auto& [seed, partners] : open) {
    while (!partners.empty()) {
      std::vector<int>& batch = batches.emplace_back();
      std::map<int, std::vector<int>> brings = {{seed, {}}};         // the pairs that an image would bring
      if (partners.contains(seed)) brings[seed] = {partners[seed]};  // a task on one image
      for (size_t size = 0; size < most_images && !brings.empty(); ++size) {
        const auto chosen = brings.extract(
            std::ranges::max_element(brings, {}, [](const auto& entry) { return entry.second.size(); }));
        for (const int k : chosen.mapped()) {
          batch.push_back(k);
          open[pairs[k].first].erase(pairs[k].second);
          open[pairs[k].second].erase(pairs[k].first);
        }
        for (const auto& [other, k] : open[chosen.key()]) brings[other].push_back(k);
      }
    }
  }
  return batches;
}

}  // namespace matchlift
