// With no charge and no trust, components do not affect each other. Those that contradict nothing need no
// search, and the others are searched in batches, which fit the processor's cache and can run side by side.
#include <algorithm>

#include "search/search.h"

namespace matchlift {
namespace {

constexpr size_t kBatchPoints = 10'000;

bool is_one_track(const Graph& graph, std::span<const int> part, const Elements& component_of) {
  return most_from_one_object(graph, part) == 1 && std::ranges::none_of(part, [&](int point) {
           return std::ranges::any_of(graph.edges(point), [&](const Graph::Edge& edge) {
             return edge.weight < 0 && component_of[edge.to] == component_of[point];
           });
         });
}

// The points, which are ascending, with the matches within their components. `place` has each one's index.
Problem problem_of(const Graph& graph, std::span<const int> points, const Elements& component_of,
                   const std::vector<int>& place) {
  Problem problem;
  std::vector<int> object_at;  // for each place
  std::vector<int> first = {0};
  for (size_t k = 0; k < points.size(); ++k) {
    if (k == 0 || graph.object_of(points[k]) != graph.object_of(points[k - 1])) {
      problem.sizes.push_back(0);
      first.push_back(first.back());
    }
    object_at.push_back(static_cast<int>(problem.sizes.size()) - 1);
    ++problem.sizes.back();
    ++first.back();
  }
  std::vector<int> map_at(graph.maps(), -1);
  for (int a = 0; a < std::ssize(points); ++a) {
    for (const Graph::Edge& edge : graph.edges(points[a])) {
      if (edge.to < points[a] || component_of[edge.to] != component_of[points[a]]) continue;
      const int b = place[edge.to];
      if (map_at[edge.map] < 0) {
        map_at[edge.map] = static_cast<int>(problem.maps.size());
        problem.maps.push_back({object_at[a], object_at[b], {}});
      }
      problem.maps[map_at[edge.map]].matches.push_back(
          {a - first[object_at[a]], b - first[object_at[b]], edge.weight});
    }
  }
  return problem;
}

}  // namespace

Search search_in_parts(const Graph& graph, const std::vector<std::vector<int>>& parts,
                       const SolverOptions& options, const Execution& execution) {
  Elements component_of = singletons(graph.points());
  for (const std::vector<int>& part : parts) {
    for (const int point : part) component_of[point] = part.front();
  }
  std::vector<std::vector<int>> batches;
  for (const std::vector<int>& part : parts) {
    if (is_one_track(graph, part, component_of)) continue;
    if (batches.empty() || batches.back().size() >= kBatchPoints) batches.emplace_back();
    batches.back().insert(batches.back().end(), part.begin(), part.end());
  }
  Search whole{component_of, {std::vector<float>(graph.maps(), 1), std::vector<float>(graph.maps(), 0)}};
  std::vector<int> place(graph.points());
  std::vector<Search> found(batches.size());
  execution.for_each(static_cast<int>(batches.size()), [&](int k) {
    std::vector<int>& points = batches[k];
    std::ranges::sort(points);
    for (int index = 0; index < std::ssize(points); ++index) place[points[index]] = index;
    const Graph batch(problem_of(graph, points, component_of, place));
    found[k] = search(batch, components(batch), options, execution.without_progress());
    for (const std::vector<int>& element : members(found[k].elements)) {
      for (const int index : element) whole.elements[points[index]] = points[element.front()];
    }
  });
  whole.settled = std::ranges::all_of(found, &Search::settled);
  for (const Search& batch : found) whole.rounds = std::max(whole.rounds, batch.rounds);
  return whole;
}

}  // namespace matchlift
