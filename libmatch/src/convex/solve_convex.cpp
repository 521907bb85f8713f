// MatchLift's steps on the whole matrix, for Method::kPaper and Method::kSdp.
#include <algorithm>
#include <cmath>
#include <utility>

#include "convex/admm.h"
#include "convex/rounding.h"
#include "convex/universe.h"
#include "matchlift/error.h"
#include "methods.h"
#include "objective.h"

namespace matchlift {

double paper_lambda(const Graph& graph, const SolverOptions& options) {
  return options.lambda.value_or(std::sqrt(graph.maps()) / (2.0 * graph.objects()));
}

Answer solve_convex(const Graph& graph, const SolverOptions& options, const Execution& execution) {
  const bool to_the_letter = options.method == Method::kPaper;

  // Step I: estimate m.
  std::optional<int> universe = options.universe;
  if (!universe && !options.doubly_stochastic) {
    universe = to_the_letter ? universe_from_spectrum(graph, options.seed)
                             : universe_from_search(graph, options, execution);
  }

  // Step II: solve the program, then round.
  // A point's entry in the lifted row stands against sums over whole tracks, so it is scaled with their
  // length.
  const int lift = to_the_letter || !universe
                       ? 1
                       : static_cast<int>(std::max(1.0, std::sqrt(graph.points() / 2.0 / *universe)));
  const Program program(input_matrix(graph).array() - paper_lambda(graph, options), graph.objects_of_points(),
                        universe, options.doubly_stochastic, lift);
  const Relaxation relaxation =
      to_the_letter ? paper_admm(program, options, execution) : tuned_admm(program, options, execution);

  Answer answer;
  answer.summary.universe = universe.value_or(graph.points());
  answer.elements = round_greedily(relaxation.x, graph.objects_of_points(), answer.summary.universe);
  answer.summary.status = relaxation.converged ? Status::kConverged : Status::kIterationLimit;
  answer.summary.iterations = relaxation.iterations;
  answer.summary.relaxed_objective = relaxation.value;
  answer.summary.bound = relaxation.bound;
  return answer;
}

// Points of different components gain nothing by sharing a track, so only the lifted row couples them.
Answer solve_convex_by_component(const Graph& graph, const SolverOptions& options,
                                 const Execution& execution) {
  std::vector<std::vector<int>> parts = components(graph);
  std::erase_if(parts, [](const std::vector<int>& part) { return part.size() == 1; });
  const Terms plain{std::vector<float>(graph.maps(), 1), std::vector<float>(graph.maps(), 0)};
  Answer answer{singletons(graph.points()), {.relaxed_objective = 0, .bound = 0}};
  std::vector<Relaxation> relaxations(parts.size());
  execution.for_each(
      static_cast<int>(parts.size()),
      [&](int k) {
        const std::vector<int>& part = parts[k];
        internal::require_range("the number of points in a component", static_cast<double>(part.size()), 0,
                                kMaxDensePoints);
        std::vector<int> objects(part.size());
        std::ranges::transform(part, objects.begin(), [&](int point) { return graph.object_of(point); });
        const Program program(gains(graph, plain, part).array() - paper_lambda(graph, options), objects,
                              std::nullopt, true);
        relaxations[k] = tuned_admm(program, options, {.stop = execution.stop});
        const Elements rounded =
            round_greedily(std::exchange(relaxations[k].x, {}), objects, static_cast<int>(part.size()));
        for (size_t point = 0; point < part.size(); ++point)
          answer.elements[part[point]] = part[rounded[point]];
      },
      "solve");
  SolverSummary& summary = answer.summary;
  for (const Relaxation& relaxation : relaxations) {
    summary.iterations = std::max(summary.iterations, relaxation.iterations);
    summary.relaxed_objective = summary.relaxed_objective.value_or(0) + relaxation.value;
    summary.bound = summary.bound.value_or(0) + relaxation.bound.value_or(HUGE_VAL);
    if (!relaxation.converged) summary.status = Status::kIterationLimit;
  }
  return answer;
}

}  // namespace matchlift
