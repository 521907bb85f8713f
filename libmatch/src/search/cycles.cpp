#include "search/cycles.h"

#include <algorithm>

namespace matchlift {
namespace {

// Beyond this many maps at an object, only a sample of its triangles is tested, to keep the time linear.
constexpr size_t kMaxLinksTested = 200;
constexpr int kMessageRounds = 6;
constexpr float kLeastTrust = 1e-3F;
constexpr float kNegligible = 1e-15F;  // keeps products clear of denormals

// One map in `stride`, by Knuth's multiplicative hash, so that regularly numbered maps are sampled evenly.
bool is_sampled(size_t map, size_t stride) {
  constexpr size_t kGoldenMultiplier = 2654435761;  // the prime nearest to 2^32 over the golden ratio
  constexpr size_t kPoorlyMixedBits = 12;
  return (map * kGoldenMultiplier >> kPoorlyMixedBits) % stride == 0;
}

// Calls visit(maps, match_to) for each triangle of maps i-j, i-k, j-k with i < j < k. match_to[point] is the
// index of the match that leads from object i to a point of j or k, or -1.
template <typename Visit>
void for_each_triangle(const Graph& graph, Visit visit) {
  std::vector<int> match_to(graph.points(), -1);
  std::vector<int> map_to(graph.objects(), -1);
  std::vector<Graph::Link> later;
  for (int i = 0; i < graph.objects(); ++i) {
    later.clear();
    const size_t stride = (graph.links(i).size() + kMaxLinksTested - 1) / kMaxLinksTested;
    for (const Graph::Link& link : graph.links(i)) {
      if (link.object > i && is_sampled(link.map, stride)) later.push_back(link);
    }
    const auto mark = [&](bool on) {
      for (const auto& [object, map] : later) {
        map_to[object] = on ? map : -1;
        for (int k = graph.first_match(map); k < graph.end_match(map); ++k)
          match_to[graph.matches()[k].point_b] = on ? k : -1;
      }
    };
    mark(true);
    for (const auto& [j, ij] : later) {
      for (const auto& [k, jk] : graph.links(j)) {
        if (k > j && map_to[k] >= 0) visit(std::array{ij, map_to[k], jk}, match_to);
      }
    }
    mark(false);
  }
}

}  // namespace

Triangles::Triangles(const Graph& graph) : graph_(graph) {
  const std::vector<Match>& matches = graph.matches();
  for_each_triangle(graph, [&](const std::array<int, 3>& maps, const std::vector<int>& match_to) {
    int chains = 0;
    int closed = 0;
    for (const Match& jk : graph.matches(maps[2])) {
      const int ij = match_to[jk.point_a];
      const int ik = match_to[jk.point_b];
      // A chain leads from object i to either end of the match, and closes if one point leads to both.
      const int from_j = ij < 0 ? -1 : matches[ij].point_a;
      const int from_k = ik < 0 ? -1 : matches[ik].point_a;
      chains += std::max(from_j, from_k) >= 0 ? 1 : 0;
      closed += from_j >= 0 && from_j == from_k ? 1 : 0;
    }
    // The extra chain discounts a triangle that closes one or two by luck.
    if (chains > 0) triangles_.push_back({maps, static_cast<float>(closed) / static_cast<float>(chains + 1)});
  });
}

std::vector<float> Triangles::trust(int strictness) const {
  std::vector<float> scores(triangles_.size(), 1);
  for (size_t k = 0; k < scores.size(); ++k) {
    for (int power = 0; power < strictness && scores[k] > kNegligible; ++power)
      scores[k] *= triangles_[k].closed;
  }
  std::vector<float> trust(graph_.maps(), 1);
  for (int round = 0; round < kMessageRounds && !triangles_.empty(); ++round) {
    std::vector<float> sums(trust.size());
    std::vector<float> weights(trust.size());
    for (size_t k = 0; k < scores.size(); ++k) {
      const auto [a, b, c] = triangles_[k].maps;
      for (const auto& [map, weight] :
           {std::pair{a, trust[b] * trust[c]}, {b, trust[a] * trust[c]}, {c, trust[a] * trust[b]}}) {
        sums[map] += weight * scores[k];
        weights[map] += weight;
      }
    }
    double total = 0;
    int tested = 0;
    for (size_t map = 0; map < trust.size(); ++map) {
      if (weights[map] == 0) continue;
      total += trust[map] = sums[map] / weights[map];
      ++tested;
    }
    for (size_t map = 0; map < trust.size(); ++map) {
      if (weights[map] == 0) trust[map] = static_cast<float>(total / tested);
    }
    const float greatest = std::ranges::max(trust);
    for (float& value : trust) value = greatest > 0 ? std::max(kLeastTrust, value / greatest) : 1;
  }
  return trust;
}

std::vector<float> triangle_support(const Graph& graph, const std::vector<float>& trust) {
  const std::vector<Match>& matches = graph.matches();
  std::vector<float> support(matches.size());
  for_each_triangle(graph, [&](const std::array<int, 3>& maps, const std::vector<int>& match_to) {
    const float weight = trust[maps[0]] * trust[maps[1]] * trust[maps[2]];
    if (weight < kLeastTrust) return;
    for (int jk = graph.first_match(maps[2]); jk < graph.end_match(maps[2]); ++jk) {
      const int ij = match_to[matches[jk].point_a];
      const int ik = match_to[matches[jk].point_b];
      if (ij < 0 || ik < 0 || matches[ij].point_a != matches[ik].point_a) continue;
      for (const int match : {ij, ik, jk}) support[match] += weight;
    }
  });
  return support;
}

}  // namespace matchlift
