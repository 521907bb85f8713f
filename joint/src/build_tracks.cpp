#include "build_tracks.h"

#include <algorithm>
#include <numeric>

#include "disjoint_sets.h"

namespace matchlift {
namespace {

// A track lies within one chain of rewarded matches, so it is enough to forbid the matches within each.
void forbid_false_pairs(const Knowledge& known, Problem& problem) {
  if (std::ranges::all_of(known.marks, &std::pair<const ImagePair, bool>::second)) return;
  std::erase_if(problem.maps,
                [&](const Map& map) { return known.marks_as(false, map.object_a, map.object_b); });
  std::vector<int> first(problem.sizes.size() + 1);
  std::partial_sum(problem.sizes.begin(), problem.sizes.end(), first.begin() + 1);
  DisjointSets chains(first.back());
  for (const auto& [a, b, matches] : problem.maps) {
    for (const Match& match : matches) {
      if (match.weight > 0) chains.join(first[a] + match.point_a, first[b] + match.point_b);
    }
  }
  for (const auto& [pair, is_true] : known.marks) {
    if (is_true) continue;
    const auto [a, b] = pair;
    std::map<int, std::vector<int>> in_b;
    for (int point = 0; point < problem.sizes[b]; ++point)
      in_b[chains.find(first[b] + point)].push_back(point);
    std::vector<Match>& forbidden = problem.maps.emplace_back(Map{a, b}).matches;
    for (int point = 0; point < problem.sizes[a]; ++point) {
      for (const int other : in_b[chains.find(first[a] + point)])
        forbidden.push_back({point, other, kForbidden});
    }
  }
}

}  // namespace

Solution build_tracks(Problem problem, Weighing weighing, const Knowledge& known, SolverOptions options,
                      const Execution& execution) {
  forbid_false_pairs(known, problem);
  // Geometry, or standing still, has ruled on every implied match, so a matcher that missed one is no
  // evidence against it.
  if (weighing != Weighing::kNone) {
    options.trust_maps = false;
    options.by_component = true;
    options.lambda = options.lambda.value_or(0);
  }
  // The convex program, proofs and a fixed universe are slow, and only the last round's tracks are the
  // answer.
  if (weighing == Weighing::kDraft) {
    if (options.method == Method::kSdp) options.method = Method::kAuto;
    options.universe.reset();
    options.max_iterations = 1;  // of each proof
  }
  return solve(problem, options, execution);
}

void add_summary(const SolverSummary& part, std::optional<SolverSummary>& sum) {
  if (!sum) {
    sum = part;
    return;
  }
  const auto add = [](std::optional<double>& total, std::optional<double> more) {
    total = total && more ? std::optional(*total + *more) : std::nullopt;
  };
  sum->status = std::max(sum->status, part.status);
  sum->universe += part.universe;
  sum->iterations = std::max(sum->iterations, part.iterations);
  sum->objective += part.objective;
  sum->seconds += part.seconds;
  add(sum->bound, part.bound);
  add(sum->relaxed_objective, part.relaxed_objective);
  if (!sum->routes || !part.routes) return;
  for (const auto route : {&Routes::consistent, &Routes::search, &Routes::convex, &Routes::proved_optimal})
    (*sum->routes).*route += (*part.routes).*route;
}

}  // namespace matchlift
