// Takes what stands still in the frame out of the input, and solves it apart from the scenes.
#include <algorithm>
#include <map>

#include "checks.h"
#include "evidence/still_points.h"
#include "geometry/still.h"
#include "loop/components.h"
#include "matchlift/disjoint_sets.h"
#include "model/tracks.h"
#include "thresholds.h"

namespace matchlift::internal {
namespace {

enum class Part { kScene, kStill, kNeither };

class Splitter {
 public:
  Splitter(std::span<const View> views, std::span<const Point> still, const MatchingOptions& matching)
      : views_(views), matching_(matching), is_still_(views) {
    for (const Point& point : still) is_still_.at(point) = 1;
  }

  // One for each match. A few that stay near a still part, and were not found to be of it, are no scene
  // either.
  std::vector<Part> parts(const Map& map) const {
    constexpr int kStillForStray = 4;
    const auto& [a, b, matches] = map;
    std::vector<Part> found;
    std::vector<size_t> strays;
    for (const Match& match : matches) {
      const int ends = is_still_[{a, match.point_a}] + is_still_[{b, match.point_b}];
      const bool is_near = shift_of(views_[a], views_[b], match, matching_) <= kRoughError;
      if (ends == 0 && is_near) strays.push_back(found.size());
      found.push_back(ends == 0 ? Part::kScene : (ends == 2 && is_near ? Part::kStill : Part::kNeither));
    }
    const auto still = std::ranges::count(found, Part::kStill);
    if (still <= kStillForStray * std::ssize(strays)) return found;
    for (const size_t k : strays) found[k] = Part::kNeither;
    if (still >= kLeastSupport && std::ranges::count(found, Part::kScene) < kLeastSupport)
      std::ranges::replace(found, Part::kScene, Part::kNeither);
    return found;
  }

  Map only(Part part, const Map& map) const {
    Map kept{map.object_a, map.object_b};
    for (size_t k = 0; const Part found : parts(map)) {
      if (const Match& match = map.matches[k++]; found == part) kept.matches.push_back(match);
    }
    return kept;
  }

 private:
  std::span<const View> views_;
  const MatchingOptions& matching_;
  PointFlags is_still_;
};

// An overlay says nothing of what two images show, so its matches count only between images that are joined
// anyway.
Problem still_problem(std::span<const View> views, std::span<const Map> input, const Splitter& splitter,
                      const std::vector<Track>& scenes) {
  DisjointSets joined(views.size());
  for (const Track& track : scenes) {
    for (const Point& point : track) joined.join(track.front().object, point.object);
  }
  Problem problem;
  for (const View& view : views) problem.sizes.push_back(static_cast<int>(view.points.size()));
  for (const Map& map : input) {
    const Map& still = problem.maps.emplace_back(splitter.only(Part::kStill, map));
    if (!still.matches.empty() && is_background(views[map.object_a], still.matches))
      joined.join(map.object_a, map.object_b);
  }
  for (auto& [a, b, matches] : problem.maps) {
    if (joined.find(a) != joined.find(b)) matches.clear();
  }
  return problem;
}

void add_maps(std::vector<Map> maps, Problem& problem) {
  std::map<ImagePair, size_t> numbers;
  for (size_t k = 0; k < problem.maps.size(); ++k)
    numbers[{problem.maps[k].object_a, problem.maps[k].object_b}] = k;
  for (Map& map : maps) {
    if (map.object_a > map.object_b) map = reversed(map);
    const auto known = numbers.find({map.object_a, map.object_b});
    if (known != numbers.end()) {
      std::ranges::copy(map.matches, std::back_inserter(problem.maps[known->second].matches));
    } else if (!map.matches.empty()) {
      problem.maps.push_back(std::move(map));
    }
  }
}

// From the verdict on a pair's scene to one on all its matches.
void widen(const std::vector<Part>& parts, bool keeps_still, PairVerdict& verdict) {
  const bool is_overlay_alone = !keeps_still && std::ranges::count(parts, Part::kStill) > 0;
  verdict.is_false = !keeps_still && (verdict.is_false || is_overlay_alone);
  const std::vector<MatchVerdict> of_scene = std::exchange(verdict.matches, {});
  for (size_t k = 0; const Part part : parts) {
    const Cause cause =
        verdict.is_false ? Cause::kFalsePair : (part == Part::kStill ? Cause::kNone : Cause::kOffModel);
    verdict.matches.push_back(part == Part::kScene ? of_scene[k++] : MatchVerdict{cause});
  }
}

}  // namespace

JointResult match_components(std::span<const View> views, std::span<const Map> input,
                             const JointOptions& options, const Execution& execution) {
  options.matching.check();
  check_views_and_maps(views, input);
  const Execution quiet = execution.without_progress();
  std::vector<Point> still = find_still_points(views, input, options.matching, options.solver.seed, quiet);
  if (still.empty()) return match_scenes(views, input, {}, options, execution);

  const Splitter splitter(views, still, options.matching);
  const auto scenes_of = [&](std::span<const Map> maps) {
    std::vector<Map> scenes;
    for (const Map& map : maps) scenes.push_back(splitter.only(Part::kScene, map));
    return scenes;
  };
  JointOptions for_scenes = options;
  if (options.match_pairs)
    for_scenes.match_pairs = [&](const std::vector<ImagePair>& pairs) {
      return scenes_of(options.match_pairs(pairs));
    };
  JointResult whole = match_scenes(views, scenes_of(input), still, for_scenes, execution);

  Problem problem = still_problem(views, input, splitter, whole.refined.tracks);
  SolverOptions solver = Evidence::solver_options({.seed = options.solver.seed});
  solver.lambda = 0;
  Solution solution = solve(problem, solver, quiet);
  for (size_t k = 0; k < input.size(); ++k)
    widen(splitter.parts(input[k]), !problem.maps[k].matches.empty(), whole.evidence.pairs[k]);
  if (options.keeps_problem) add_maps(std::move(problem.maps), whole.evidence.problem);
  std::ranges::move(solution.tracks, std::back_inserter(whole.refined.tracks));
  put_in_order(views, whole.refined);
  add_summary(solution.summary, whole.solver);
  whole.is_rigid = true;
  whole.still = std::move(still);
  return whole;
}

}  // namespace matchlift::internal
