// The joint stages: the loop where there is geometry, and otherwise the solver alone.
#include <algorithm>
#include <numeric>

#include "matchlift/io/config.h"
#include "matchlift/io/read_tables.h"
#include "matchlift/io/result_files.h"
#include "stages/doubts.h"
#include "stages/loose_parts.h"
#include "stages/stage.h"
#include "stages/tasks.h"
#include "stages/world.h"

namespace matchlift {
namespace {

class JointStages {
 public:
  JointStages(Result& result, const Settings& settings, const Execution& execution,
              internal::Scratch& scratch, internal::Courier& courier)
      : result_(result),
        input_(result.input),
        settings_(settings),
        execution_(execution),
        scratch_(scratch),
        courier_(courier),
        given_(settings, input_, execution) {
    for (size_t k = 0; k < input_.images.size(); ++k) {  // as they were before any earlier refinement
      Image& image = input_.images[k];
      if (image.detections.empty()) continue;
      input_.views[k].points = std::exchange(image.detections, {});
      image.point_numbers.resize(input_.views[k].points.size());
    }
    input_.assume_sizes();
    result_.reconstruction = {};
    result_.subject_tracks = 0;
    result_.world = {};
    result_.still_points = 0;
    result_.verdicts.assign(input_.maps.size(), {});
    result_.marks.clear();
    if (!settings.pairs.marks.empty()) {
      result_.marks =
          read_marks(read_text(settings.pairs.marks, settings.encoding, execution), input_, execution);
    }
  }

  // Returns the status for summary.json.
  std::string run_loop() {
    if (!uses_geometry(settings_)) return "off";
    if (!input_.has_positions()) {
      if (std::ranges::any_of(input_.views, [](const View& view) { return !view.size.empty(); }))
        execution_.warn("not every point has a position, so geometry was not used");
      return "no-positions";
    }
    if (std::ranges::all_of(input_.maps, [](const Map& map) { return map.matches.empty(); })) {
      return "no-matches";
    }
    settings_.matching.check();
    settings_.solver.check();
    internal::JointResult found;
    if (!execution_.attempt("geometry failed, so the tracks rest on consistency alone",
                            [&] { found = cached_loop(); }))
      return "failed";
    if (!found.is_rigid) {
      return "not-rigid";
    }
    take(std::move(found));
    return "used";
  }

  void solve_alone() {
    Problem problem = input_.problem();
    problem.maps = marked(std::move(problem.maps));
    Solution solution = solve(problem, settings_.solver, execution_);
    result_.tracks = std::move(solution.tracks);
    result_.record.solver = solution.summary;
    solve_seconds_ = solution.summary.seconds;
    for (size_t k = 0; k < input_.maps.size() && settings_.semantic; ++k) {
      if (!input_.maps[k].matches.empty()) result_.verdicts[k].model = ModelKind::kDeformable;
    }
  }

  void match_the_rest() {
    const auto is_own = [](const View& view) {
      return !view.picture.pixels.empty() && !internal::descriptors_of(view).empty();
    };
    if (!uses_geometry(settings_) || !std::ranges::all_of(input_.views, is_own)) return;
    const Execution quiet = execution_.without_progress();
    if (settings_.deformable && result_.still_points == 0)  // a static overlay would dominate
      execution_.attempt("no pictures were aligned",
                         [&] { add_aligned_pairs(pairs_apart(), courier_, settings_, execution_, result_); });
    if (settings_.refine.align && settings_.refine.follow)
      execution_.attempt("no moving subject was followed", [&] { add_subject(settings_, quiet, result_); });
  }

  void enter_world() {
    given_.empty() ? enter_own_world(result_, execution_)
                   : given_.enter_world(settings_, result_, execution_);
  }

  void record_seconds(double total) {
    result_.record.seconds.emplace_back("geometry", total - solve_seconds_ - refine_seconds_);
    result_.record.seconds.emplace_back("solve", solve_seconds_);
    result_.record.seconds.emplace_back("refine", refine_seconds_);
  }

  void conclude() {
    if (result_.record.solver.status == Status::kIterationLimit && settings_.solver.method != Method::kAuto) {
      execution_.warn(fmt::format("the solver stopped at its limit of {} iterations before it converged",
                                  settings_.solver.max_iterations));
    }
    for (View& view : input_.views)
      view = {.size = view.size, .points = std::move(view.points), .lens = view.lens};
    for (size_t k = 0; k < input_.maps.size(); ++k) {
      if (!is_marked_false(input_.maps[k])) continue;
      result_.verdicts[k].is_false = true;
      result_.verdicts[k].matches.assign(input_.maps[k].matches.size(), {Cause::kFalsePair});
    }
    if (!settings_.semantic) warn_of_matching(result_, execution_);
    warn_of_groups(result_, execution_);
    if (evidence_) warn_of_geometry(result_, *evidence_, settings_.geometry.cameras, execution_);
  }

 private:
  bool is_marked_false(const Map& map) const {
    const auto found = result_.marks.find({map.object_a, map.object_b});
    return found != result_.marks.end() && !found->second;
  }

  // By a mark, or as look-alikes.
  std::vector<ImagePair> pairs_apart() const {
    std::vector<ImagePair> apart;
    for (const auto& [pair, is_true] : result_.marks) {
      if (!is_true) apart.push_back(pair);
    }
    for (size_t k = 0; k < input_.maps.size(); ++k) {
      if (result_.verdicts[k].is_false) apart.emplace_back(input_.maps[k].object_a, input_.maps[k].object_b);
    }
    return apart;
  }

  std::vector<Map> marked(std::vector<Map> maps) const {
    for (Map& map : maps) {
      if (!is_marked_false(map)) continue;
      for (Match& match : map.matches) match.weight = kForbidden;
    }
    return maps;
  }

  internal::JointResult cached_loop() {
    std::vector<std::string> keys(input_.views.size());
    execution_.for_each(static_cast<int>(keys.size()),
                        [&](int k) { keys[k] = fingerprint(to_bytes(input_.views[k])); });
    internal::JointOptions options{settings_.geometry, settings_.refine, settings_.matching,
                                   settings_.solver};
    options.given = given_.for_loop();
    options.holds_given = settings_.given.fixed;
    options.scratch = &scratch_;
    if (courier_.has_workers()) options.courier = &courier_;
    for (const auto& [pair, is_true] : result_.marks) {
      if (is_true) options.geometry.true_pairs.push_back(pair);
    }
    const bool takes_further =
        result_.record.takes_further_pairs && std::ranges::any_of(input_.views, [](const View& view) {
          return !internal::descriptors_of(view).empty();
        });
    if (takes_further) {
      options.match_pairs = [&](const std::vector<ImagePair>& pairs) {
        return marked(match_further_pairs(input_, keys, pairs, courier_, settings_, execution_));
      };
    }
    const std::vector<Map> changed = result_.marks.empty() ? std::vector<Map>() : marked(input_.maps);
    const std::vector<Map>& maps = result_.marks.empty() ? input_.maps : changed;
    std::vector<std::string> map_keys(maps.size());
    execution_.for_each(static_cast<int>(maps.size()),
                        [&](int k) { map_keys[k] = fingerprint(to_bytes(maps[k])); });
    const std::vector<std::pair<ImagePair, bool>> marks(result_.marks.begin(), result_.marks.end());
    const std::string key =
        settings_key(settings_, {"matching.", "geometry.", "refine.", "solver.", "seed"}) +
        fingerprint(to_bytes(keys, map_keys, marks, options.geometry.true_pairs, takes_further, options.given,
                             options.holds_given));
    return Cache(settings_.cache, execution_)
        .get_unless_warned("joint", key, execution_, [&](const Execution& watched) {
          return internal::match_components(input_.views, maps, options, watched);
        });
  }

  void take(internal::JointResult found) {
    for (Map& map : found.further) {
      for (Match& match : map.matches) match.weight = 1;  // whatever the marks made of them
      input_.maps.push_back(std::move(map));
    }
    std::vector<size_t> order(input_.maps.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(
        order, {}, [&](size_t k) { return std::pair(input_.maps[k].object_a, input_.maps[k].object_b); });
    std::vector<Map> maps = std::exchange(input_.maps, {});
    result_.verdicts.clear();
    for (const size_t k : order) {
      input_.maps.push_back(std::move(maps[k]));
      result_.verdicts.push_back(std::move(found.evidence.pairs[k]));
    }

    Refinement& refined = found.refined;
    result_.tracks = std::move(refined.tracks);
    result_.reconstruction = std::move(refined.reconstruction);
    result_.record.solver = found.solver;
    solve_seconds_ = found.solve_seconds;
    refine_seconds_ = found.refine_seconds;
    evidence_ = std::move(found.evidence);
    result_.still_points = std::ssize(found.still);
    for (size_t k = 0; k < input_.images.size(); ++k) {
      if (refined.points[k] == input_.views[k].points) continue;
      input_.images[k].detections = std::exchange(input_.views[k].points, std::move(refined.points[k]));
    }
  }

  Result& result_;
  Collection& input_;
  const Settings& settings_;
  const Execution& execution_;
  internal::Scratch& scratch_;
  internal::Courier& courier_;
  GivenCameras given_;
  std::optional<Evidence> evidence_;
  double solve_seconds_ = 0;
  double refine_seconds_ = 0;
};

}  // namespace

Result match_jointly(Result result, const Settings& settings, const Execution& execution) {
  internal::Scratch in_memory;
  internal::Courier no_workers;
  return match_jointly(std::move(result), settings, execution, in_memory, no_workers);
}

Result match_jointly(Result result, const Settings& settings, const Execution& execution,
                     internal::Scratch& scratch, internal::Courier& courier) {
  RunRecord& record = result.record;
  const Execution noting = record.noting_warnings(execution);
  JointStages stages(result, settings, noting, scratch, courier);
  const Stopwatch watch;
  record.geometry = stages.run_loop();
  if (record.geometry != "used") stages.solve_alone();
  stages.match_the_rest();
  number_new_points(result.input);
  stages.enter_world();
  stages.record_seconds(watch.seconds());
  stages.conclude();
  result.summary = summary_json(result, settings);
  return result;
}

}  // namespace matchlift
