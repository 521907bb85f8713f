#include "search/reassigner.h"

#include <span>

#include "matchlift/assignment.h"

namespace matchlift {
namespace {

constexpr float kStayBonus = 1.0001F;  // so that ties and rounding move nothing

}  // namespace

Reassigner::Reassigner(const Graph& graph, Elements& elements)
    : graph_(graph), elements_(elements), size_(elements.size()), column_of_(elements.size()) {
  for (const int element : elements) ++size_[element];
  for (int element = 0; element < graph.points(); ++element) {
    if (size_[element] == 0) unused_.push_back(element);
  }
}

std::vector<Match> Reassigner::candidates(int object, const Terms& terms) {
  for (const int element : element_at_) column_of_[element] = 0;
  element_at_.assign(1, 0);  // column 0 stands for all elements out of reach
  slot_.assign(1, -1);
  std::vector<Match> found;
  const int first = graph_.first_point(object);
  found.reserve(size_t{2} * (graph_.end_point(object) - first));
  for (int point = first; point < graph_.end_point(object); ++point) {
    const int row_start = static_cast<int>(found.size());
    for (const Graph::Edge& edge : graph_.edges(point)) {
      const int element = elements_[edge.to];
      int& column = column_of_[element];
      if (column == 0) {
        column = static_cast<int>(element_at_.size());
        element_at_.push_back(element);
        slot_.push_back(-1);
      }
      if (slot_[column] < row_start) {
        slot_[column] = static_cast<int>(found.size());
        found.push_back({point - first, column, 0});
      }
      found[slot_[column]].weight += terms.credit(edge);
    }
  }
  charge_.assign(element_at_.size(), 0);
  for (const Graph::Link& link : graph_.links(object)) {
    const float amount = terms.charge[link.map];
    if (amount == 0) continue;
    for (int point = graph_.first_point(link.object); point < graph_.end_point(link.object); ++point) {
      if (const int column = column_of_[elements_[point]]; column != 0) charge_[column] += amount;
    }
  }
  for (Match& candidate : found) {
    candidate.weight -= charge_[candidate.point_b];
    if (element(candidate) == elements_[first + candidate.point_a]) candidate.weight *= kStayBonus;
  }
  return found;
}

std::vector<int> Reassigner::best_elements(int object, const Terms& terms) {
  std::vector<int> chosen(graph_.end_point(object) - graph_.first_point(object), -1);
  for (const Match& match : best_assignment(candidates(object, terms)))
    chosen[match.point_a] = element(match);
  return chosen;
}

int Reassigner::assign(int object, std::vector<int> chosen) {
  const std::span own(elements_.begin() + graph_.first_point(object), chosen.size());
  int moved = 0;
  for (size_t k = 0; k < own.size(); ++k) {
    if (chosen[k] < 0 && size_[own[k]] == 1) chosen[k] = own[k];
    moved += chosen[k] != own[k] ? 1 : 0;
  }
  for (const int element : chosen) {
    if (element >= 0) ++size_[element];
  }
  for (const int element : own) {
    if (--size_[element] == 0) unused_.push_back(element);
  }
  for (size_t k = 0; k < own.size(); ++k) {
    if (chosen[k] < 0) {
      chosen[k] = unused_.back();
      unused_.pop_back();
      size_[chosen[k]] = 1;
    }
    own[k] = chosen[k];
  }
  return moved;
}

}  // namespace matchlift
