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
namespace {

// Departure: semidefiniteness makes X only nearly transitive, so along a chain of objects that only
// neighbours match, X falls below a half between a track's ends and Algorithm 2 cuts it. This joins two
// tracks across a match that X holds, surest first, wherever that raises the objective.
void join_cut_tracks(const Graph& graph, const Program& program, const Eigen::MatrixXd& x,
                     Elements& elements) {
  std::vector<Match> held;
  for (const Match& match : graph.matches()) {
    if (const double share = x(match.point_a, match.point_b); share > 0.5)
      held.push_back({match.point_a, match.point_b, static_cast<float>(share)});
  }
  std::ranges::stable_sort(held, std::greater{}, &Match::weight);
  std::vector<std::vector<int>> points(elements.size());
  for (int point = 0; point < graph.points(); ++point) points[elements[point]].push_back(point);
  for (const Match& match : held) {
    const int kept = elements[match.point_a];
    std::vector<int>& others = points[elements[match.point_b]];
    double gain = 0;
    for (const int a : points[kept]) {
      for (const int b : others) gain -= program.fixed(a + 1, b + 1) ? HUGE_VAL : program.cost(a + 1, b + 1);
    }
    if (!(gain > 0)) continue;
    for (const int point : std::exchange(others, {})) {
      elements[point] = kept;
      points[kept].push_back(point);
    }
  }
}

}  // namespace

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
  if (!to_the_letter) join_cut_tracks(graph, program, relaxation.x, answer.elements);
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
