#include <algorithm>
#include <map>

#include "matchlift/assignment.h"
#include "search/moves.h"
#include "search/reassigner.h"

namespace matchlift {
namespace {

// The elements below `universe` that hold none of these points, ascending.
std::vector<int> vacant_elements(std::span<const int> own, int universe) {
  std::vector<int> vacant = singletons(universe);
  for (const int element : own) {
    if (element < universe) vacant[element] = -1;
  }
  std::erase(vacant, -1);
  return vacant;
}

// Whether each of an object's points is with all that it matches, and with nothing that it should not be.
bool has_every_reward(const Graph& graph, int object, const Elements& elements) {
  for (int point = graph.first_point(object); point < graph.end_point(object); ++point) {
    const auto is_met = [&](const Graph::Edge& edge) {
      return (edge.weight > 0) == (elements[edge.to] == elements[point]);
    };
    if (graph.edges(point).empty() || !std::ranges::all_of(graph.edges(point), is_met)) return false;
  }
  return true;
}

// Gives the point the last vacant element that its matches penalise least, unless they forbid all.
void take_vacant(const Graph& graph, int point, std::vector<int>& vacant, Elements& elements) {
  std::map<int, float> penalties;
  for (const Graph::Edge& edge : graph.edges(point))
    penalties[elements[edge.to]] -= std::min(0.0F, edge.weight);
  auto best = vacant.rbegin();
  for (auto other = best; other != vacant.rend() && penalties[*best] > 0; ++other) {
    if (penalties[*other] < penalties[*best]) best = other;
  }
  if (best == vacant.rend() || penalties[*best] == -kForbidden) return;
  elements[point] = *best;
  vacant.erase(std::next(best).base());
}

}  // namespace

int sweep_objects(const Graph& graph, const Terms& terms, Elements& elements) {
  Reassigner reassigner(graph, elements);
  int moved = 0;
  const bool has_charges = terms.has_charges();
  for (int object = 0; object < graph.objects(); ++object) {
    if (has_charges || !has_every_reward(graph, object, elements))
      moved += reassigner.assign(object, reassigner.best_elements(object, terms));
  }
  return moved;
}

void shrink_to_universe(const Graph& graph, const Terms& terms, int universe, Elements& elements) {
  std::vector<std::vector<int>> groups = members(elements);
  if (std::ssize(groups) <= universe) return;
  std::ranges::stable_sort(groups, std::greater{}, [](const auto& group) { return group.size(); });
  for (int rank = 0; rank < std::ssize(groups); ++rank) {
    for (const int point : groups[rank]) elements[point] = rank;
  }
  for (int object = 0; object < graph.objects(); ++object) {
    const std::span own(elements.begin() + graph.first_point(object),
                        elements.begin() + graph.end_point(object));
    if (std::ranges::all_of(own, [&](int element) { return element < universe; })) continue;

    // Displaced points go where they gain, and the rest to the smallest elements, which charge least.
    std::vector<int> vacant = vacant_elements(own, universe);
    Reassigner reassigner(graph, elements);
    std::vector<Match> candidates = reassigner.candidates(object, terms);
    std::erase_if(candidates, [&](const Match& candidate) {
      return own[candidate.point_a] < universe ||
             !std::ranges::binary_search(vacant, reassigner.element(candidate));
    });
    for (const Match& match : best_assignment(std::move(candidates)))
      own[match.point_a] = reassigner.element(match);
    vacant = vacant_elements(own, universe);
    for (int point = graph.first_point(object); point < graph.end_point(object); ++point) {
      if (elements[point] >= universe) take_vacant(graph, point, vacant, elements);
    }
  }
}

}  // namespace matchlift
