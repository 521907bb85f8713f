// Runs the joint library on a result's input, and puts what it finds into the result.
#include <algorithm>

#include "io/config.h"
#include "io/read_tables.h"
#include "io/result_files.h"
#include "match_scene.h"
#include "stages/spheres.h"
#include "stages/stage.h"
#include "stages/warnings.h"
#include "stages/world.h"
#include "workers/cached_executor.h"

namespace matchlift {

void serialize(auto& archive, GpsFix& fix) { archive(fix.latitude, fix.longitude, fix.altitude); }

void serialize(auto& archive, JointResult& found) {
  archive(found.status, found.samples, found.points, found.further, found.verdicts, found.undecided,
          found.tracks, found.kinds, found.solver, found.reconstruction, found.still_points,
          found.moving_points, found.mirrored);
}

namespace {

// As they were before any earlier refinement.
void restore_detections(Collection& input) {
  for (size_t k = 0; k < input.images.size(); ++k) {
    Image& image = input.images[k];
    if (image.detections.empty()) continue;
    input.views[k].points = std::exchange(image.detections, {});
    image.point_numbers.resize(input.views[k].points.size());
  }
}

JointResult cached_joint(const Collection& input, const Knowledge& known, const JointOptions& options,
                         const Settings& settings, Scratch& scratch, Dispatcher& dispatcher,
                         const Execution& execution) {
  CachedExecutor executor(input, dispatcher, settings, execution);
  executor.scratch = &scratch;
  std::vector<std::string> map_keys(input.maps.size());
  execution.for_each(static_cast<int>(map_keys.size()),
                     [&](int k) { map_keys[k] = fingerprint(to_bytes(input.maps[k])); });
  const std::string key =
      settings_key(settings, {"matching.", "geometry.", "lens.", "refine.", "solver.", "seed"}) +
      fingerprint(to_bytes(executor.keys(), map_keys, known.marks, known.cameras, known.fixes,
                           options.takes_further_pairs, options.holds_given));
  constexpr double kSecondsAtRisk = 10;  // a quicker loop is not worth the writing
  executor.keep_rounds(key, kSecondsAtRisk);
  JointResult found = Cache(settings.cache, execution)
                          .get_unless_warned("joint", key, execution, [&](const Execution& watched) {
                            return match_scene(input.views, input.maps, known, options, executor, watched);
                          });
  executor.forget_rounds();
  return found;
}

// A pair whose pictures were aligned has that verdict, whatever became of its other matches.
void take_maps(JointResult& found, Result& result) {
  std::vector<Map> maps = std::exchange(result.input.maps, {});
  std::ranges::move(found.further, std::back_inserter(maps));
  std::map<ImagePair, std::pair<std::vector<Match>, PairVerdict>> by_pair;
  for (size_t k = 0; k < maps.size(); ++k) {
    auto& [matches, verdict] = by_pair[{maps[k].object_a, maps[k].object_b}];
    if (matches.empty()) {
      matches = std::move(maps[k].matches);
      verdict = std::move(found.verdicts[k]);
    } else {
      std::ranges::copy(maps[k].matches, std::back_inserter(matches));
      verdict = {found.verdicts[k].model, false, std::move(verdict.matches)};
      verdict.matches.resize(matches.size());
    }
  }
  result.verdicts.clear();
  for (auto& [pair, entry] : by_pair) {
    result.input.maps.push_back({pair.first, pair.second, std::move(entry.first)});
    result.verdicts.push_back(std::move(entry.second));
  }
}

void take(JointResult& found, Result& result) {
  take_maps(found, result);
  result.tracks = std::move(found.tracks);
  result.kinds = std::move(found.kinds);
  result.reconstruction = std::move(found.reconstruction);
  result.still_points = found.still_points;
  result.record.solver = found.solver;
  result.record.geometry = found.status;
  for (size_t k = 0; k < found.points.size() && found.status != GeometryStatus::kOff; ++k) {
    std::vector<cv::Point2f>& points = result.input.views[k].points;
    std::ranges::copy(found.samples[k], std::back_inserter(points));
    if (found.points[k] != points)
      result.input.images[k].detections = std::exchange(points, std::move(found.points[k]));
  }
  number_new_points(result.input);
}

void warn(const Result& result, const JointResult& found, const Settings& settings,
          const Execution& execution) {
  const auto has_size = [](const View& view) { return !view.size.empty(); };
  if (result.record.geometry == GeometryStatus::kNoPositions &&
      std::ranges::any_of(result.input.views, has_size))
    execution.warn("not every point has a position, so geometry was not used");
  if (found.solver.status == Status::kIterationLimit && settings.solver.method != Method::kAuto) {
    execution.warn(fmt::format("the solver stopped at its limit of {} iterations before it converged",
                               settings.solver.max_iterations));
  }
  if (!settings.semantic) warn_of_matching(result, execution);
  warn_of_groups(result, found.mirrored, execution);
  if (found.status == GeometryStatus::kUsed)
    warn_of_geometry(result, found, settings.geometry.cameras, execution);
}

}  // namespace

Result match_jointly(Result result, const Settings& settings, const Execution& execution) {
  Scratch in_memory;
  Dispatcher no_workers;
  return match_jointly(std::move(result), settings, uses_geometry(settings), execution, in_memory,
                       no_workers);
}

Result match_jointly(Result result, const Settings& settings, bool with_geometry, const Execution& execution,
                     Scratch& scratch, Dispatcher& dispatcher) {
  Collection& input = result.input;
  RunRecord& record = result.record;
  const Execution noting = record.noting_warnings(execution);
  const GivenCameras given(settings, input, noting);
  restore_detections(input);

  if (settings.lens.model != LensChoice::kAuto) mark_spheres(settings.lens.model, input.views, noting);
  input.assume_sizes();
  result.world = {};
  result.marks.clear();
  if (!settings.pairs.marks.empty())
    result.marks = read_marks(read_text(settings.pairs.marks, settings.encoding, noting), input, noting);

  const Stopwatch watch;
  const bool seeks_world = with_geometry && settings.geometry.cameras && given.empty();
  const Knowledge known{result.marks, given.for_loop(), seeks_world ? read_fixes(result, noting) : Fixes()};
  const bool has_descriptors =
      std::ranges::any_of(input.views, [](const View& view) { return !view.descriptors.empty(); });
  const JointOptions options{with_geometry && input.has_positions(),
                             settings.geometry,
                             settings.refine,
                             settings.matching,
                             settings.solver,
                             record.takes_further_pairs && has_descriptors,
                             settings.deformable,
                             settings.given.fixed,
                             settings.lens};
  JointResult found = options.uses_geometry
                          ? cached_joint(input, known, options, settings, scratch, dispatcher, noting)
                          : match_scene(input.views, input.maps, known, options, {}, noting);
  take(found, result);
  if (with_geometry && !options.uses_geometry) record.geometry = GeometryStatus::kNoPositions;
  for (size_t k = 0; k < input.maps.size() && settings.semantic; ++k) {
    if (!input.maps[k].matches.empty()) result.verdicts[k].model = ModelKind::kDeformable;
  }
  given.empty() ? enter_own_world(known.fixes, result, noting) : given.enter_world(settings, result, noting);
  record.seconds.emplace_back("geometry", watch.seconds() - found.solve_seconds - found.refine_seconds);
  record.seconds.emplace_back("solve", found.solve_seconds);
  record.seconds.emplace_back("refine", found.refine_seconds);

  for (View& view : input.views)
    view = {.size = view.size, .points = std::move(view.points), .lens = view.lens};
  warn(result, found, settings, noting);
  result.summary = summary_json(result, settings);
  return result;
}

}  // namespace matchlift
