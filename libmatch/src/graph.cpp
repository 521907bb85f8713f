#include "graph.h"

#include <algorithm>
#include <numeric>

#include "disjoint_sets.h"

namespace matchlift {
namespace {

std::vector<Graph::MapPart> maps_of(const Problem& problem) {
  std::vector<Graph::MapPart> maps;
  for (const auto& [a, b, matches] : problem.maps) maps.push_back({a, b, matches});
  return maps;
}

}  // namespace

Graph::Graph(const Problem& problem) : Graph(problem.sizes, maps_of(problem)) {}

Graph::Graph(std::span<const int> sizes, std::span<const MapPart> maps)
    : first_point_(sizes.size() + 1), first_link_(sizes.size() + 1), first_match_(1) {
  std::partial_sum(sizes.begin(), sizes.end(), first_point_.begin() + 1);
  for (int object = 0; object < objects(); ++object) object_of_.resize(end_point(object), object);

  first_edge_.resize(points() + 1);
  for (const MapPart& map : maps) {
    ++first_link_[map.object_a + 1];
    ++first_link_[map.object_b + 1];
    for (const Match& match : map.matches) {
      ++first_edge_[first_point(map.object_a) + match.point_a + 1];
      ++first_edge_[first_point(map.object_b) + match.point_b + 1];
    }
  }
  std::partial_sum(first_edge_.begin(), first_edge_.end(), first_edge_.begin());
  std::partial_sum(first_link_.begin(), first_link_.end(), first_link_.begin());
  links_.resize(first_link_.back());
  edges_.resize(first_edge_.back());
  matches_.reserve(edges_.size() / 2);

  std::vector<size_t> next = first_edge_;
  std::vector<size_t> next_link = first_link_;
  for (int index = 0; index < std::ssize(maps); ++index) {
    const MapPart& map = maps[index];
    links_[next_link[map.object_a]++] = {map.object_b, index};
    links_[next_link[map.object_b]++] = {map.object_a, index};
    for (const Match& match : map.matches) {
      const int a = first_point(map.object_a) + match.point_a;
      const int b = first_point(map.object_b) + match.point_b;
      edges_[next[a]++] = {b, index, match.weight};
      edges_[next[b]++] = {a, index, match.weight};
      if (match.weight > 0) matches_.push_back({std::min(a, b), std::max(a, b), match.weight});
    }
    first_match_.push_back(static_cast<int>(matches_.size()));
  }
  for (int object = 0; object < objects(); ++object)
    std::ranges::sort(links_.data() + first_link_[object], links_.data() + first_link_[object + 1], {},
                      &Link::object);
}

int Graph::largest_object() const {
  int largest = 0;
  for (int object = 0; object < objects(); ++object) {
    largest = std::max(largest, end_point(object) - first_point(object));
  }
  return largest;
}

Elements singletons(int points) {
  Elements elements(points);
  std::iota(elements.begin(), elements.end(), 0);
  return elements;
}

std::vector<std::vector<int>> members(const Elements& elements, int least_size) {
  std::vector<int> sizes(elements.size());
  for (const int element : elements) ++sizes[element];
  std::vector<int> group_of(elements.size(), -1);
  std::vector<std::vector<int>> groups;
  for (int point = 0; point < std::ssize(elements); ++point) {
    if (sizes[elements[point]] < least_size) continue;
    int& group = group_of[elements[point]];
    if (group < 0) {
      group = static_cast<int>(groups.size());
      groups.emplace_back().reserve(sizes[elements[point]]);
    }
    groups[group].push_back(point);
  }
  return groups;
}

std::vector<std::vector<int>> components(const Graph& graph, int least_size) {
  DisjointSets joined(graph.points());
  for (const Match& match : graph.matches()) joined.join(match.point_a, match.point_b);
  Elements elements(graph.points());
  for (int point = 0; point < graph.points(); ++point) elements[point] = joined.find(point);
  return members(elements, least_size);
}

int most_from_one_object(const Graph& graph, std::span<const int> points) {
  int most = 0;
  int run = 0;
  for (size_t k = 0; k < points.size(); ++k) {
    run = k > 0 && graph.object_of(points[k]) == graph.object_of(points[k - 1]) ? run + 1 : 1;
    most = std::max(most, run);
  }
  return most;
}

}  // namespace matchlift
