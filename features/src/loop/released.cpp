// weigh_evidence() and refine_tracks(), which are the loop seen from outside.
#include <algorithm>
#include <map>

#include "matchlift/error.h"
#include "matchlift/internal/joint.h"

namespace matchlift {

bool GeometryOptions::marks_true(int a, int b) const {
  return std::ranges::count(true_pairs, ImagePair(std::minmax(a, b))) > 0;
}

SolverOptions Evidence::solver_options(SolverOptions options) {
  // Geometry has ruled on every implied match, so a matcher that missed one is hardly evidence against it.
  constexpr double kLambda = 0.01;
  options.trust_maps = false;
  options.by_component = true;
  options.lambda = options.lambda.value_or(kLambda);
  return options;
}

std::optional<Evidence> weigh_evidence(std::span<const View> views, std::span<const Map> input,
                                       const GeometryOptions& options, const MatchingOptions& matching,
                                       unsigned seed, const Execution& execution) {
  internal::JointResult found = internal::match_components(views, input,
                                                           {.geometry = options,
                                                            .refine = {.align = false},
                                                            .matching = matching,
                                                            .solver = {.seed = seed},
                                                            .keeps_problem = true},
                                                           execution);
  if (!found.is_rigid) return std::nullopt;
  Evidence& evidence = found.evidence;
  for (const View& view : views) evidence.problem.sizes.push_back(static_cast<int>(view.points.size()));
  evidence.reconstruction.cameras = std::move(found.refined.reconstruction.cameras);
  evidence.reconstruction.cameras.resize(views.size());
  evidence.cameras = evidence.reconstruction.registered();
  return std::move(evidence);
}

// The loop starts from the evidence's cameras, and from those of its matches that the tracks hold or it
// forbids.
Refinement refine_tracks(std::span<const View> views, std::span<const Map> input, const Evidence& evidence,
                         std::vector<Track> tracks, const RefinementOptions& options,
                         const MatchingOptions& matching, unsigned seed, const Execution& execution) {
  if (evidence.pairs.size() != input.size())
    throw InputError("the evidence must have one verdict for each map");
  std::map<ImagePair, std::vector<Match>> held;
  for (Map& map : implied_maps(std::exchange(tracks, {})))
    held[{map.object_a, map.object_b}] = std::move(map.matches);
  for (const Map& given : input) {
    const auto [a, b, matches] = given.object_a < given.object_b ? given : reversed(given);
    std::vector<Match>& kept = held[{a, b}];
    for (const Match& match : matches) {
      if (match.weight != kForbidden) continue;
      std::erase(kept, Match{match.point_a, match.point_b});
      kept.push_back(match);
    }
  }
  std::vector<Map> maps;
  for (auto& [pair, matches] : held) maps.push_back({pair.first, pair.second, std::move(matches)});
  const GeometryOptions geometry{
      .pair_tests = false, .cameras = evidence.reconstruction.registered() > 0, .guided = false};
  return internal::match_components(
             views, maps, {geometry, options, matching, {.seed = seed}, {}, evidence.reconstruction.cameras},
             execution)
      .refined;
}

}  // namespace matchlift
