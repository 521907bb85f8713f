#include "matchlift/features/evidence.h"

#include <algorithm>

#include "checks.h"
#include "geometry/find_cameras.h"
#include "geometry/guided.h"
#include "geometry/weights.h"

namespace matchlift {
namespace {

constexpr double kLeastRigidShare = 0.5;  // of the input matches
// Geometry has ruled on every implied match, so a matcher that missed one is hardly evidence against it.
constexpr double kLambda = 0.01;

bool is_rigid(std::span<const Map> input, std::span<const FittedMap> pairs) {
  double matches = 0;
  double inliers = 0;
  for (size_t k = 0; k < input.size(); ++k) {
    matches += static_cast<double>(
        std::ranges::count_if(input[k].matches, [](const Match& match) { return match.weight > 0; }));
    inliers += static_cast<double>(pairs[k].map.matches.size());
  }
  return inliers > kLeastRigidShare * matches;
}

}  // namespace

bool GeometryOptions::marks_true(int a, int b) const {
  return std::ranges::count(true_pairs, ImagePair(std::minmax(a, b))) > 0;
}

SolverOptions Evidence::solver_options(SolverOptions options) {
  options.trust_maps = false;
  options.by_component = true;
  options.lambda = options.lambda.value_or(kLambda);
  return options;
}

std::optional<Evidence> weigh_evidence(std::span<const View> views, std::span<const Map> input,
                                       const GeometryOptions& options, const MatchingOptions& matching,
                                       unsigned seed, const Execution& execution) {
  matching.check();
  check_views_and_maps(views, input);
  const Execution quiet = execution.without_progress();
  ViewGraph graph(views, input, options, matching, seed, quiet);
  if (!is_rigid(input, graph.pairs())) return std::nullopt;

  std::vector<Camera> cameras(views.size());
  if (options.cameras) {
    execution.attempt("there are no cameras",
                      [&] { cameras = find_cameras(views, matching, seed, execution, graph); });
  }
  graph.close_loops([&](const Map& map, int, bool) {  // those that cameras could test have had their answer
    const int group = cameras[map.object_a].group;
    return group >= 0 && group == cameras[map.object_b].group ? std::optional(false) : std::nullopt;
  });

  execution.report("geometry", 0, 2);
  const Scene scene(views, cameras, graph.tracks(), matching, seed, quiet);
  Evidence evidence = weigh_matches(views, scene, input, graph, {}, options, quiet);
  execution.report("geometry", 1, 2);
  if (options.guided &&
      std::ranges::any_of(views, [](const View& view) { return !view.first_descriptor.empty(); })) {
    const std::vector<Track> tracks =
        solve(evidence.problem, Evidence::solver_options({.seed = seed}), quiet).tracks;
    evidence = {};  // for its memory
    evidence = weigh_matches(views, scene, input, graph, guided_matches(views, scene, tracks, quiet), options,
                             quiet);
  }
  execution.report("geometry", 2, 2);
  for (size_t k = 0; k < input.size(); ++k) {
    if (graph.standing(k) == Standing::kOpenLoop && evidence.pairs[k].model == ModelKind::kNone)
      evidence.undecided.emplace_back(input[k].object_a, input[k].object_b);
  }
  evidence.reconstruction.cameras = std::move(cameras);
  evidence.cameras = evidence.reconstruction.registered();
  return evidence;
}

}  // namespace matchlift
