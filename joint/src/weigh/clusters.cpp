#include "weigh/clusters.h"

#include <queue>
#include <utility>

#include "disjoint_sets.h"

namespace matchlift {

std::vector<int> cluster_images(size_t images, const std::map<ImagePair, double>& of_pairs, double least) {
  std::vector<std::map<int, double>> votes(images);  // between two sets
  std::priority_queue<std::tuple<double, int, int>> best;
  const auto add = [&](int a, int b, double vote) { best.emplace(votes[a][b] = votes[b][a] += vote, a, b); };
  for (const auto& [pair, vote] : of_pairs) add(pair.first, pair.second, vote);
  DisjointSets joined(images);
  while (!best.empty() && std::get<0>(best.top()) > least) {
    const auto [vote, a, b] = best.top();
    best.pop();
    if (!votes[a].contains(b) || votes[a][b] != vote) continue;  // it is out of date
    joined.join(a, b);
    const auto [gone, kept] =
        std::minmax({a, b}, [&](int x, int y) { return votes[x].size() < votes[y].size(); });
    for (const auto& [other, more] : std::exchange(votes[gone], {})) {
      votes[other].erase(gone);
      if (other != kept) add(kept, other, more);
    }
  }
  std::vector<int> part_of;
  for (size_t image = 0; image < images; ++image) part_of.push_back(joined.find(static_cast<int>(image)));
  return part_of;
}

}  // namespace matchlift
