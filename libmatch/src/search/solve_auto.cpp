// Method::kAuto: search everywhere, then prove or improve the answer one component at a time.
#include <algorithm>
#include <cmath>
#include <utility>

#include "convex/admm.h"
#include "convex/rounding.h"
#include "methods.h"
#include "search/moves.h"
#include "search/search.h"

namespace matchlift {
namespace {

// A step of the convex program takes about 0.2 ms at this size and grows with its cube.
constexpr size_t kMaxConvexPoints = 48;
constexpr int kConvexIterations = 100;
constexpr double kProofTolerance = 1e-3;  // the relative gap that counts as a proof
// Components in doubt get the convex program, smallest first, until the sum of their squared sizes
// reaches this floor plus a share of the number of matches. That keeps its time in proportion to the
// search's.
constexpr size_t kConvexBudget = 20000;
constexpr size_t kMatchesPerBudgetUnit = 20;

struct Verdict {
  bool proved = false;
  double gap = 0;  // how much a proved answer may fall short, within the tolerance
};

// The answer has every reward and pays nothing, so no other can be better.
bool contradicts_nothing(const Graph& graph, const Terms& terms, std::span<const int> component,
                         const Elements& elements, bool has_charges, std::vector<int>& seen_in) {
  const int element = elements[component.front()];
  if (!std::ranges::all_of(component, [&](int point) { return elements[point] == element; })) return false;
  for (const int point : component) seen_in[graph.object_of(point)] = element;
  return std::ranges::all_of(component, [&](int point) {
    int unpaid = 0;
    for (const Graph::Link& link :
         has_charges ? graph.links(graph.object_of(point)) : std::span<const Graph::Link>()) {
      unpaid += seen_in[link.object] == element && terms.charge[link.map] > 0 ? 1 : 0;
    }
    for (const Graph::Edge& edge : graph.edges(point)) {
      if (edge.weight < 0 && elements[edge.to] == element) return false;
      unpaid -= edge.weight > 0 && terms.charge[edge.map] > 0 ? 1 : 0;
    }
    return unpaid == 0;
  });
}

// Solves the program without its lifted row, which couples components only through the total m.
Verdict prove_or_improve(const Graph& graph, const Terms& terms, std::span<const int> component,
                         int iterations, Elements& elements) {
  std::vector<int> objects;
  Elements current;
  for (const int point : component) {
    objects.push_back(graph.object_of(point));
    current.push_back(elements[point]);
  }
  const Eigen::MatrixXd gain = gains(graph, terms, component);
  double value = total_gain(gain, current);

  const SolverOptions options{.max_iterations = std::min(iterations, kConvexIterations),
                              .tolerance = kProofTolerance};
  const Relaxation relaxation = tuned_admm(Program(gain, objects, std::nullopt, true), options, {}, value);
  const auto gap = [&] { return std::max(0.0, relaxation.bound.value_or(HUGE_VAL) - value); };
  const auto proved = [&] { return gap() <= kProofTolerance * std::max(gain.maxCoeff(), value); };
  if (!proved()) {
    const Elements rounded = round_greedily(relaxation.x, objects, static_cast<int>(component.size()));
    if (const double rounded_value = total_gain(gain, rounded); rounded_value > value) {
      value = rounded_value;
      for (size_t k = 0; k < component.size(); ++k) elements[component[k]] = component[rounded[k]];
    }
  }
  return {proved(), gap()};
}

// Names each element by its first point, so that components can be changed independently. An element
// that spans components gains nothing by it, and is split.
void name_within_components(const std::vector<std::vector<int>>& parts, Elements& elements) {
  std::vector<int> first(elements.size(), -1);
  const Elements old = std::exchange(elements, singletons(static_cast<int>(elements.size())));
  for (const std::vector<int>& part : parts) {
    for (const int point : part) {
      if (first[old[point]] < 0) first[old[point]] = point;
      elements[point] = first[old[point]];
    }
    for (const int point : part) first[old[point]] = -1;
  }
}

}  // namespace

size_t proof_budget(size_t matches) { return kConvexBudget + matches / kMatchesPerBudgetUnit; }

Answer solve_auto(const Graph& graph, const SolverOptions& options, const Execution& execution,
                  size_t budget) {
  const std::vector<std::vector<int>> parts = components(graph, 2);
  Search found = search(graph, parts, options, execution);
  name_within_components(parts, found.elements);

  Routes routes;
  std::vector<std::span<const int>> in_doubt;
  std::vector<int> seen_in(graph.objects(), -1);
  for (const std::vector<int>& part : parts) {
    if (contradicts_nothing(graph, found.terms, part, found.elements, options.lambda != 0, seen_in)) continue;
    routes.search += static_cast<int>(part.size());
    if (part.size() <= kMaxConvexPoints) in_doubt.emplace_back(part);
  }
  routes.consistent = graph.points() - routes.search;
  std::ranges::stable_sort(in_doubt, {}, [](std::span<const int> part) { return part.size(); });
  size_t spent = 0;
  std::erase_if(in_doubt,
                [&](std::span<const int> part) { return (spent += part.size() * part.size()) > budget; });

  std::vector<Verdict> verdicts(in_doubt.size());
  Elements improved = found.elements;
  const bool finished = execution.attempt("the tracks were not proved optimal", [&] {
    execution.for_each(static_cast<int>(in_doubt.size()), [&](int k) {
      verdicts[k] = prove_or_improve(graph, found.terms, in_doubt[k], options.max_iterations, improved);
    });
  });
  finished ? found.elements.swap(improved) : in_doubt.clear();
  routes.proved_optimal = routes.consistent;
  double gap = 0;
  for (size_t k = 0; k < in_doubt.size(); ++k) {
    routes.convex += static_cast<int>(in_doubt[k].size());
    routes.proved_optimal += verdicts[k].proved ? static_cast<int>(in_doubt[k].size()) : 0;
    gap += verdicts[k].gap;
  }
  routes.search -= routes.convex;

  SolverSummary summary;
  summary.objective = objective(graph, found.terms, found.elements);
  if (routes.proved_optimal == graph.points()) summary.bound = summary.objective + gap;
  if (options.universe) {
    shrink_to_universe(graph, found.terms, *options.universe, found.elements);
    const double shrunk = objective(graph, found.terms, found.elements);
    if (shrunk < summary.objective) routes.proved_optimal = 0;
    summary.objective = shrunk;
  }
  summary.status = found.settled ? Status::kConverged : Status::kIterationLimit;
  if (routes.proved_optimal == graph.points()) summary.status = Status::kOptimal;
  summary.iterations = found.rounds;
  summary.routes = routes;
  return {std::move(found.elements), summary};
}

int universe_from_search(const Graph& graph, const SolverOptions& options, const Execution& execution) {
  const SolverOptions defaults{.seed = options.seed};
  return static_cast<int>(members(search(graph, components(graph), defaults, execution).elements).size());
}

}  // namespace matchlift
