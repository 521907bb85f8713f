#include "convex/universe.h"

#include <algorithm>
#include <random>

#include "dense.h"

namespace matchlift {
namespace {

// An object with more than 2 d_min maps keeps a random 2 d_min of them. Departure: objects with no map
// do not count towards d_min, or one of them would trim the whole input away.
std::vector<bool> maps_kept_by_trimming(const Graph& graph, unsigned seed) {
  size_t least_degree = graph.objects();
  for (int object = 0; object < graph.objects(); ++object) {
    if (!graph.links(object).empty()) least_degree = std::min(least_degree, graph.links(object).size());
  }
  std::mt19937 random(seed);
  std::vector<bool> kept(graph.maps(), true);
  for (int object = 0; object < graph.objects(); ++object) {
    std::vector links(graph.links(object).begin(), graph.links(object).end());
    std::ranges::shuffle(links, random);
    for (size_t k = 2 * least_degree; k < links.size(); ++k) kept[links[k].map] = false;
  }
  return kept;
}

}  // namespace

int universe_from_spectrum(const Graph& graph, unsigned seed) {
  // 1) Trim X_in.
  const int n = graph.points();
  const std::vector<bool> kept = maps_kept_by_trimming(graph, seed);
  Eigen::MatrixXd trimmed = Eigen::MatrixXd::Identity(n, n);
  for (int point = 0; point < n; ++point) {
    for (const Graph::Edge& edge : graph.edges(point)) {
      if (kept[edge.map] && edge.weight > 0) trimmed(edge.to, point) = edge.weight;
    }
  }
  // 2) lambda_i is the i-th largest eigenvalue.
  const Eigen::VectorXd lambda = eigenvalues(trimmed);

  // 3) m = argmax over M <= i < N of |lambda_i - lambda_i+1|, where M = max(2, max m_i).
  const int least = std::max(2, graph.largest_object());
  if (least >= n) return n;
  Eigen::Index above_least = 0;
  (lambda.segment(least - 1, n - least) - lambda.tail(n - least)).maxCoeff(&above_least);
  return least + static_cast<int>(above_least);
}

}  // namespace matchlift
