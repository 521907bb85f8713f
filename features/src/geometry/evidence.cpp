#include "matchlift/features/evidence.h"

#include <algorithm>

#include "checks.h"
#include "geometry/guided.h"
#include "geometry/pair_tests.h"
#include "geometry/reconstruction.h"
#include "geometry/weights.h"

namespace matchlift {
namespace {

constexpr int kRounds = 3;
constexpr double kLeastRigidShare = 0.5;  // of the input matches
// Geometry has ruled on every implied match, so a matcher that missed one is hardly evidence against it.
constexpr double kLambda = 0.01;

std::vector<FittedMap> fit_pairs(std::span<const View> views, std::span<const Map> input,
                                 const MatchingOptions& options, unsigned seed, const Execution& execution) {
  std::vector<FittedMap> pairs(input.size());
  execution.for_each(static_cast<int>(input.size()), [&](int k) {
    const View& a = views[input[k].object_a];
    const View& b = views[input[k].object_b];
    Map map = input[k];
    std::erase_if(map.matches, [](const Match& match) { return match.weight <= 0; });
    const auto given = std::ssize(map.matches);
    PairModel model = fit_model({a.points, b.points, map.matches}, pixel_tolerance(a, b, options), seed);
    std::erase_if(map.matches, [&](const Match& match) {
      return !model.fits(a.points[match.point_a], b.points[match.point_b]);
    });
    if (std::ssize(map.matches) < options.min_matches * 2 / 3) {
      map.matches.clear();
      if (given < options.min_matches) model = {};  // too few to tell, which does not make the pair false
    }
    pairs[k] = {std::move(map), model};
  });
  return pairs;
}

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

SolverOptions Evidence::solver_options(SolverOptions options) {
  options.trust_maps = false;
  options.lambda = options.lambda.value_or(kLambda);
  return options;
}

std::optional<Evidence> weigh_evidence(std::span<const View> views, std::span<const Map> input,
                                       const GeometryOptions& options, const MatchingOptions& matching,
                                       unsigned seed, const Execution& execution) {
  matching.check();
  check_views_and_maps(views, input);
  std::vector<FittedMap> pairs = fit_pairs(views, input, matching, seed, execution);

  if (!is_rigid(input, pairs)) return std::nullopt;
  if (options.pair_tests) test_pairs(views, matching, seed, pairs);

  Evidence evidence;
  for (const View& view : views) evidence.problem.sizes.push_back(static_cast<int>(view.points.size()));
  for (const FittedMap& pair : pairs) evidence.problem.maps.push_back(pair.map);
  const bool guide = options.guided && std::ranges::all_of(views, [](const View& view) {
                       return !view.first_descriptor.empty();
                     });

  // Tracks give geometry, and geometry gives the weights for better tracks.
  std::vector<Camera> cameras(views.size());
  std::vector<Map> guided;
  for (int round = 0; round < kRounds; ++round) {
    execution.report("geometry", round, kRounds);
    const std::vector<Track> tracks =
        solve(evidence.problem, Evidence::solver_options({.seed = seed}), execution.without_progress())
            .tracks;

    const std::vector<Camera> before = cameras;
    if (options.cameras) reconstruct(views, pairs, tracks, matching, cameras);

    const Scene scene(views, cameras, tracks, matching, seed, execution);

    if (guide) std::ranges::move(guided_matches(views, scene, tracks, execution), std::back_inserter(guided));

    evidence = weigh_matches(scene, evidence.problem.sizes, input, pairs, guided);
    // Once every image has a camera and keeps it, a further round adds little.
    const bool settled = std::ranges::equal(
        cameras, before, [](const Camera& a, const Camera& b) { return a.scene >= 0 && a.scene == b.scene; });
    if (settled) break;
  }
  execution.report("geometry", kRounds, kRounds);
  evidence.cameras = static_cast<int>(
      std::ranges::count_if(cameras, [](const Camera& camera) { return camera.scene >= 0; }));
  return evidence;
}

}  // namespace matchlift
