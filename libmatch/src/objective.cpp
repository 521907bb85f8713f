#include "objective.h"

#include <algorithm>

namespace matchlift {
namespace {

template <typename Value>
double sum_over_kept_edges(const Graph& graph, const Elements& elements, Value value) {
  double sum = 0;
  for (int point = 0; point < graph.points(); ++point) {
    for (const Graph::Edge& edge : graph.edges(point)) {
      if (edge.to > point && elements[edge.to] == elements[point]) sum += value(edge);
    }
  }
  return sum;
}

}  // namespace

std::vector<int> implied_counts(const Graph& graph, const Elements& elements) {
  std::vector<int> counts(graph.maps());
  std::vector<int> last_seen_in(graph.points(), -1);
  for (int object = 0; object < graph.objects(); ++object) {
    for (int p = graph.first_point(object); p < graph.end_point(object); ++p)
      last_seen_in[elements[p]] = object;
    for (const Graph::Link& link : graph.links(object)) {
      if (link.object < object) continue;
      counts[link.map] = static_cast<int>(std::count_if(
          elements.begin() + graph.first_point(link.object), elements.begin() + graph.end_point(link.object),
          [&](int element) { return last_seen_in[element] == object; }));
    }
  }
  return counts;
}

double objective(const Graph& graph, const Terms& terms, const Elements& elements) {
  double sum = sum_over_kept_edges(graph, elements, [&](const auto& edge) { return terms.credit(edge); });
  if (!terms.has_charges()) return sum;
  const std::vector<int> implied = implied_counts(graph, elements);
  for (int map = 0; map < graph.maps(); ++map) sum -= static_cast<double>(terms.charge[map]) * implied[map];
  return sum;
}

Eigen::MatrixXd gains(const Graph& graph, const Terms& terms, std::span<const int> points) {
  const auto size = std::ssize(points);
  Eigen::MatrixXd gain = Eigen::MatrixXd::Zero(size, size);
  for (int a = 0; a < size; ++a) {
    const std::span links = graph.links(graph.object_of(points[a]));
    for (int b = 0; b < size; ++b) {
      const int object = graph.object_of(points[b]);
      const auto link = std::ranges::lower_bound(links, object, {}, &Graph::Link::object);
      if (link != links.end() && link->object == object) gain(b, a) = -terms.charge[link->map];
    }
    for (const Graph::Edge& edge : graph.edges(points[a])) {
      const auto other = std::ranges::lower_bound(points, edge.to);
      if (other != points.end() && *other == edge.to) gain(other - points.begin(), a) += terms.credit(edge);
    }
  }
  return gain;
}

Eigen::MatrixXd input_matrix(const Graph& graph) {
  Eigen::MatrixXd input = Eigen::MatrixXd::Zero(graph.points(), graph.points());
  for (int point = 0; point < graph.points(); ++point) {
    for (const Graph::Edge& edge : graph.edges(point)) input(edge.to, point) = edge.weight;
  }
  return input;
}

double total_gain(const Eigen::MatrixXd& gains, const Elements& elements) {
  double sum = 0;
  for (int a = 0; a < gains.cols(); ++a) {
    for (int b = 0; b < a; ++b) sum += elements[a] == elements[b] ? gains(b, a) : 0;
  }
  return sum;
}

double paper_objective(const Graph& graph, double lambda, const Elements& elements) {
  double sum = sum_over_kept_edges(graph, elements, [](const auto& edge) { return edge.weight; });
  std::vector<int> earlier(elements.size());
  for (const int element : elements) sum -= lambda * earlier[element]++;
  return sum;
}

}  // namespace matchlift
