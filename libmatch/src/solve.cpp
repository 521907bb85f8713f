#include "matchlift/solve.h"

#include <algorithm>
#include <chrono>
#include <climits>
#include <numeric>
#include <string>

#include "dense.h"
#include "matchlift/blas.h"
#include "matchlift/error.h"
#include "methods.h"
#include "objective.h"

namespace matchlift {
namespace {

bool solves_by_component(const Graph& graph, const SolverOptions& options) {
  if (options.method != Method::kSdp || options.universe) return false;
  const auto is_small = [](const std::vector<int>& part) { return part.size() <= kMaxDensePoints; };
  return options.by_component ||
         (graph.points() > kMaxDensePoints && std::ranges::all_of(components(graph), is_small));
}

void check_fit(const Graph& graph, const SolverOptions& options, const Execution& execution) {
  const Method method = options.method;
  const bool dense = method == Method::kPaper || method == Method::kSdp || method == Method::kRpca;
  if (dense && !solves_by_component(graph, options) && graph.points() > kMaxDensePoints) {
    throw InputError("method " + std::string(name(method)) + " holds an N x N matrix and takes at most " +
                     std::to_string(kMaxDensePoints) + " points, but this problem has " +
                     std::to_string(graph.points()) + "; method auto can solve it");
  }
  if (const std::string kernels = dense ? faster_blas_kernels() : ""; !kernels.empty())
    execution.warn("OpenBLAS does not know this processor; set OPENBLAS_CORETYPE=" + kernels +
                   " for full speed");
  if (options.universe && *options.universe < graph.largest_object()) {
    throw InputError("universe is " + std::to_string(*options.universe) + "; it must be at least " +
                     std::to_string(graph.largest_object()) + ", the size of the largest object");
  }
}

Answer dispatch(const Graph& graph, const SolverOptions& options, const Execution& execution) {
  if (graph.points() == 0) return {};
  switch (options.method) {
    case Method::kAuto:
      return solve_auto(graph, options, execution, proof_budget(graph.matches().size()));
    case Method::kPaper:
    case Method::kSdp:
      return solves_by_component(graph, options) ? solve_convex_by_component(graph, options, execution)
                                                 : solve_convex(graph, options, execution);
    case Method::kSpectral:
      return solve_spectral(graph, options, execution);
    case Method::kRpca:
      return solve_rpca(graph, options, execution);
    case Method::kUnionFind:
      break;
  }
  return solve_union_find(graph);
}

Solution solve_whole(const Problem& problem, const SolverOptions& options, const Execution& execution) {
  const Graph graph(problem);
  check_fit(graph, options, execution);
  Answer answer = dispatch(graph, options, execution);
  Solution solution{tracks_without_forbidden(graph, answer.elements), answer.summary};
  if (options.method != Method::kAuto)
    solution.summary.objective = paper_objective(graph, paper_lambda(graph, options), answer.elements);
  return solution;
}

}  // namespace

std::vector<Track> tracks_without_forbidden(const Graph& graph, Elements& elements) {
  std::vector<Track> tracks;
  const std::vector<std::vector<int>> groups = members(elements, 2);
  elements = singletons(graph.points());
  for (const std::vector<int>& group : groups) {
    Track track;
    track.reserve(group.size());
    for (const int point : group) {
      const bool barred = std::ranges::any_of(graph.edges(point), [&](const Graph::Edge& edge) {
        return edge.weight == kForbidden && elements[edge.to] == group.front();
      });
      if (barred) continue;
      elements[point] = group.front();
      track.push_back({graph.object_of(point), point - graph.first_point(graph.object_of(point))});
    }
    if (track.size() > 1) tracks.push_back(std::move(track));
  }
  return tracks;
}

std::string_view name(Status status) {
  constexpr std::array<std::string_view, 3> kNames = {"optimal", "converged", "iteration-limit"};
  return kNames.at(static_cast<size_t>(status));
}

void SolverOptions::check() const {
  if (universe) internal::require_range("universe", *universe, 1, INT_MAX);
  if (lambda) internal::require_range("lambda", *lambda, 0, 1e6);
  internal::require_range("max_iterations", max_iterations, 1, INT_MAX);
  internal::require_range("tolerance", tolerance, 1e-9, 0.5);
}

Solution solve(const Problem& problem, const SolverOptions& options, const Execution& execution) {
  const auto start = std::chrono::steady_clock::now();
  options.check();
  problem.check();
  use_one_blas_thread();
  const bool has_free_parts =
      options.method == Method::kAuto && options.lambda == 0 && !options.trust_maps && !options.universe;
  Solution solution = (has_free_parts ? solve_in_parts : solve_whole)(problem, options, execution);

  SolverSummary& summary = solution.summary;
  summary.method = options.method;
  if (summary.universe == 0) {
    summary.universe = std::reduce(problem.sizes.begin(), problem.sizes.end());
    for (const Track& track : solution.tracks) summary.universe -= static_cast<int>(track.size()) - 1;
  }
  summary.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  return solution;
}

}  // namespace matchlift
