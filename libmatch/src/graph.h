// A problem laid out for the solvers. Here a point is a global index: object 0's points, then object 1's.
#pragma once

#include <span>
#include <vector>

#include "matchlift/problem.h"

namespace matchlift {

class Graph {
 public:
  struct Edge {  // a match of any sign, seen from one of its points
    int to;
    int map;
    float weight;
  };
  struct Link {  // a map, seen from one of its objects
    int object;
    int map;
  };

  struct MapPart {  // a map whose matches lie elsewhere
    int object_a;
    int object_b;
    std::span<const Match> matches;
  };

  Graph(std::span<const int> sizes, std::span<const MapPart> maps);
  explicit Graph(const Problem& problem);

  int objects() const { return static_cast<int>(first_point_.size()) - 1; }
  int points() const { return static_cast<int>(object_of_.size()); }
  int maps() const { return static_cast<int>(first_match_.size()) - 1; }
  int largest_object() const;

  int first_point(int object) const { return first_point_[object]; }
  int end_point(int object) const { return first_point_[object + 1]; }
  int object_of(int point) const { return object_of_[point]; }
  std::span<const int> objects_of_points() const { return object_of_; }

  std::span<const Edge> edges(int point) const {
    return {edges_.data() + first_edge_[point], edges_.data() + first_edge_[point + 1]};
  }
  std::span<const Link> links(int object) const {  // in order of object
    return {links_.data() + first_link_[object], links_.data() + first_link_[object + 1]};
  }

  // The matches of positive weight, map after map, with point_a < point_b.
  const std::vector<Match>& matches() const { return matches_; }
  std::span<const Match> matches(int map) const {
    return std::span(matches_).subspan(first_match(map), size(map));
  }
  int size(int map) const { return end_match(map) - first_match(map); }
  int first_match(int map) const { return first_match_[map]; }
  int end_match(int map) const { return first_match_[map + 1]; }

 private:
  std::vector<int> first_point_;
  std::vector<int> object_of_;
  std::vector<size_t> first_edge_;
  std::vector<Edge> edges_;
  std::vector<size_t> first_link_;
  std::vector<Link> links_;
  std::vector<int> first_match_;
  std::vector<Match> matches_;
};

// An answer: each point's universe element, a number below the count of points.
using Elements = std::vector<int>;

// Every point in an element of its own.
Elements singletons(int points);

// The points of each element, ascending, in order of first point.
std::vector<std::vector<int>> members(const Elements& elements, int least_size = 1);

// The connected components under the matches of positive weight, as members() gives them.
std::vector<std::vector<int>> components(const Graph& graph, int least_size = 1);

// The most points that one object has among these ascending points.
int most_from_one_object(const Graph& graph, std::span<const int> points);

}  // namespace matchlift
