// What the input says about itself: right maps close triangles, and wrong ones seldom do.
#pragma once

#include <array>
#include <vector>

#include "graph.h"

namespace matchlift {

class Triangles {
 public:
  explicit Triangles(const Graph& graph);

  // Per map, in (0, 1]. A triangle of maps scores the share of its chains of matches that close, raised to
  // `strictness`. A map's triangles are averaged again and again, each counted by the trust in its other
  // two maps (after Lerman and Shi's cycle-edge message passing, 2022).
  std::vector<float> trust(int strictness) const;

 private:
  struct Triangle {
    std::array<int, 3> maps;
    float closed;
  };
  const Graph& graph_;
  std::vector<Triangle> triangles_;
};

// Per entry of Graph::matches(): the triangles that the match closes, each counted by its maps' trust.
std::vector<float> triangle_support(const Graph& graph, const std::vector<float>& trust);

}  // namespace matchlift
