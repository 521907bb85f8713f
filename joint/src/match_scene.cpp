#include "match_scene.h"

#include <deque>

#include "base/checks.h"
#include "build_tracks.h"
#include "components.h"
#include "loop.h"
#include "matching/mirrored.h"
#include "numbering.h"
#include "sources/deformable.h"
#include "sources/still.h"
#include "sources/subject.h"
#include "weigh/view_graph.h"

namespace matchlift {
namespace {

// The kinds of track share no point, so each is solved when its candidates are there, which is the same as
// solving them together.
class JointStages {
 public:
  JointStages(std::span<const View> images, std::span<const Map> input, const Knowledge& known,
              const JointOptions& options, const Executor& executor, const Execution& execution)
      : images_(images),
        input_(input),
        known_(known),
        options_(options),
        executor_(executor),
        execution_(execution),
        quiet_(execution.without_progress()),
        scene_(images, known, options),
        is_rigid_(images.size()) {
    for (const Map& map : input) maps_.push_back(&map);
    result_.verdicts.resize(input.size());
    result_.samples.resize(images.size());
    result_.reconstruction.cameras.resize(images.size());
  }

  GeometryStatus run_loops() {
    if (std::ranges::all_of(input_, [](const Map& map) { return map.matches.empty(); }))
      return GeometryStatus::kNoMatches;
    if (options_.geometry.pair_tests) set_mirrored_apart();
    result_.still_points = find_still_points(input_, scene_, quiet_);
    std::vector<MapView> maps;
    for (const Map& map : input_) maps.push_back(for_loop(map));
    for (Component& component : components_of(scene_.views.size(), maps))
      run_loop_on(std::move(component), maps);
    return solver_ || result_.still_points > 0 ? GeometryStatus::kUsed : GeometryStatus::kNotRigid;
  }

  JointResult finish(GeometryStatus status) && {
    result_.status = status;
    solve_the_rest();
    put_in_order(result_.tracks, result_.reconstruction);
    result_.kinds.assign(result_.tracks.size(), TrackKind::kScene);
    std::vector<int> first_sample;
    for (const View& view : scene_.views) first_sample.push_back(static_cast<int>(view.points.size()));
    if (options_.uses_geometry) add_other_kinds();
    return conclude(first_sample);
  }

 private:
  bool is_mirrored(int image) const { return std::ranges::binary_search(result_.mirrored, image); }

  void set_mirrored_apart() {
    result_.mirrored = mirrored_images(images_, input_, options_.matching, options_.solver.seed, quiet_);
    for (const auto& [pair, is_true] : scene_.known.marks) {
      if (!is_true || is_mirrored(pair.first) == is_mirrored(pair.second)) continue;
      for (const int image : {pair.first, pair.second}) std::erase(result_.mirrored, image);
    }
    for (const auto& [a, b, matches] : input_) {
      if (is_mirrored(a) != is_mirrored(b)) scene_.known.marks[{a, b}] = false;
    }
  }

  // Less what stands still, and nothing of a mirrored image or of a pair that is marked false.
  MapView for_loop(const Map& map) {
    if (scene_.known.marks_as(false, map.object_a, map.object_b) || is_mirrored(map.object_a) ||
        is_mirrored(map.object_b))
      return {map.object_a, map.object_b};
    return {
        map.object_a, map.object_b,
        result_.still_points == 0 ? map.matches : scene_parts_.emplace_back(scene_part(map, scene_)).matches};
  }

  void run_loop_on(Component component, std::span<const MapView> all) {
    const PairSource further = [&](std::vector<ImagePair> pairs) {
      for (ImagePair& pair : pairs) pair = component.global(pair);
      std::vector<MapView> maps;
      for (Map& map : executor_.match_pairs(pairs)) {
        component.pairs.push_back(static_cast<int>(maps_.size()));
        maps.push_back(component.local(for_loop(add_input(std::move(map), {}))));
      }
      return maps;
    };
    Scene part(scene_, component.images);
    std::vector<MapView> maps;
    for (const int k : component.pairs) maps.push_back(component.local(all[k]));
    if (std::vector<FittedMap> fitted = fit_maps(part, maps, quiet_); is_rigid(component, fitted)) {
      LoopResult found = run_loop(component.images.front(), part, std::move(fitted), further, options_,
                                  executor_, execution_);
      take(component, std::move(found), part.replace_tracks({}));
    }
    part.give_back(scene_, component.images);
  }

  void take(const Component& component, LoopResult found, std::vector<Track> tracks) {
    const std::vector<int>& images = component.images;
    add_summary(found.solver, solver_);
    result_.solve_seconds += found.solve_seconds;
    result_.refine_seconds += found.refine_seconds;
    for (size_t k = 0; k < found.verdicts.size(); ++k)
      result_.verdicts[component.pairs[k]] = std::move(found.verdicts[k]);
    for (const ImagePair& pair : found.undecided) result_.undecided.push_back(component.global(pair));
    for (const int image : images) is_rigid_[image] = true;
    // Until the end, a group is numbered by an image of its component.
    for (size_t k = 0; const Camera& camera : found.reconstruction.cameras) {
      if (const int image = images[k++]; camera.group >= 0)
        (result_.reconstruction.cameras[image] = camera).group = images[camera.group];
    }
    for (const auto& [track, group, position, error] : found.reconstruction.points)
      result_.reconstruction.points.push_back(
          {track + static_cast<int>(result_.tracks.size()), images[group], position, error});
    for (Track& track : tracks) {
      for (Point& point : track) point.object = images[point.object];
      result_.tracks.push_back(std::move(track));
    }
  }

  // What no loop has taken is solved as it is.
  void solve_the_rest() {
    Problem problem;
    for (const Map& map : input_) {
      if (!is_rigid_[map.object_a] && !is_rigid_[map.object_b])
        problem.maps.push_back(result_.still_points == 0 ? map : scene_part(map, scene_));
    }
    if (solver_) return add_tracks(std::move(problem.maps), TrackKind::kScene, Weighing::kNone);
    for (const View& view : scene_.views) problem.sizes.push_back(static_cast<int>(view.points.size()));
    result_.tracks = solved(std::move(problem), Weighing::kNone, options_.solver);
  }

  // These sources look at the scene's tracks and cameras.
  void add_other_kinds() {
    const auto is_whole = [](const View* view) {
      return !view->picture.pixels.empty() && !view->descriptors.empty();
    };
    const bool has_features = std::ranges::all_of(scene_.images, is_whole);
    if (result_.reconstruction.registered() > 0) scene_.set.cameras = result_.reconstruction.cameras;
    scene_.replace_tracks(std::exchange(result_.tracks, {}));
    if (result_.still_points > 0) {  // an overlay would also dominate any alignment
      add_tracks(still_candidates(scene_, maps_, result_.verdicts), TrackKind::kStill, Weighing::kFinal);
    } else if (has_features && options_.deformable) {
      execution_.attempt("no pictures were aligned", [&] { add_aligned_pictures(); });
    }
    if (has_features && options_.refine.align && options_.refine.follow) {
      execution_.attempt("no moving subject was followed", [&] {
        add_tracks(scene_.add_points(follow_subject(scene_, quiet_)), TrackKind::kSubject, Weighing::kNone);
      });
    }
    std::vector<Track> others = std::exchange(result_.tracks, scene_.replace_tracks({}));
    std::ranges::move(others, std::back_inserter(result_.tracks));
  }

  // Where nothing has depth, a mirrored picture is a section that was turned over, and can be aligned.
  void add_aligned_pictures() {
    const auto has_depth = [](const Camera& camera) { return camera.group >= 0 && camera.has_baseline; };
    if (std::ranges::none_of(result_.reconstruction.cameras, has_depth)) scene_.known.marks = known_.marks;
    const SampledMaps sampled =
        align_unjoined(scene_, maps_, result_.verdicts, options_.takes_further_pairs, executor_);
    std::vector<Map> maps = scene_.add_points(sampled);
    add_tracks(maps, TrackKind::kDeformable, Weighing::kNone);
    result_.samples = sampled.points;
    std::erase_if(result_.mirrored, [&](int image) { return !sampled.points[image].empty(); });
    for (Map& map : maps) {
      if (!map.matches.empty()) add_input(std::move(map), {ModelKind::kDeformable});
    }
  }

  // The solver is given only the points that have candidates.
  void add_tracks(std::vector<Map> maps, TrackKind kind, Weighing weighing) {
    std::vector<std::vector<int>> points(scene_.views.size());
    const auto for_each_end = [&](const auto& visit) {
      for (auto& [a, b, matches] : maps) {
        for (Match& match : matches) {
          visit(points[a], match.point_a);
          visit(points[b], match.point_b);
        }
      }
    };
    for_each_end([](std::vector<int>& used, int index) { used.push_back(index); });
    if (std::ranges::all_of(points, &std::vector<int>::empty)) return;
    std::vector<int> sizes;
    for (std::vector<int>& used : points) {
      std::ranges::sort(used);
      used.erase(std::unique(used.begin(), used.end()), used.end());
      sizes.push_back(static_cast<int>(used.size()));
    }
    for_each_end([](const std::vector<int>& used, int& index) {
      index = static_cast<int>(std::ranges::lower_bound(used, index) - used.begin());
    });
    SolverOptions options = options_.solver;
    options.universe.reset();  // which is for all of a scene's points
    options.by_component = true;
    for (Track& track : solved({sizes, std::move(maps)}, weighing, options)) {
      for (auto& [image, index] : track) index = points[image][index];
      result_.tracks.push_back(std::move(track));
      result_.kinds.push_back(kind);
    }
  }

  std::vector<Track> solved(Problem problem, Weighing weighing, const SolverOptions& options) {
    Solution solution =
        build_tracks(std::move(problem), weighing, scene_.known, options, solver_ ? quiet_ : execution_);
    add_summary(solution.summary, solver_);
    result_.solve_seconds += solution.summary.seconds;
    return std::move(solution.tracks);
  }

  const Map& add_input(Map map, PairVerdict verdict) {
    result_.verdicts.push_back(std::move(verdict));
    return *maps_.emplace_back(&further_.emplace_back(std::move(map)));
  }

  JointResult conclude(std::span<const int> first_sample) {
    for (size_t k = 0; k < maps_.size(); ++k) {
      const auto& [a, b, matches] = *maps_[k];
      PairVerdict& verdict = result_.verdicts[k];
      if (scene_.known.marks_as(false, a, b))
        verdict = {verdict.model, true, std::vector(matches.size(), MatchVerdict{Cause::kFalsePair})};
      if (result_.status == GeometryStatus::kUsed) verdict.matches.resize(matches.size());
    }
    std::ranges::move(further_, std::back_inserter(result_.further));
    const std::vector<Camera>& cameras = result_.reconstruction.cameras;
    const bool has_cameras = result_.reconstruction.registered() > 0;
    for (int image = 0; image < scene_.set.images(); ++image) {
      if (has_cameras && (cameras[image].group < 0 || cameras[image].doubtful)) continue;
      for (int index = 0; index < scene_.moving.size(image); ++index)
        result_.moving_points += scene_.moving[{image, index}];
    }
    result_.solver = solver_.value_or(SolverSummary());
    number_points(scene_, first_sample, result_);
    return std::move(result_);
  }

  std::span<const View> images_;
  std::span<const Map> input_;
  const Knowledge& known_;
  const JointOptions& options_;
  const Executor& executor_;
  const Execution& execution_;
  Execution quiet_;

  Scene scene_;
  std::vector<bool> is_rigid_;  // per image: a loop has taken it
  std::deque<Map> further_;
  std::vector<const Map*> maps_;  // the input and those
  std::deque<Map> scene_parts_;
  std::optional<SolverSummary> solver_;
  JointResult result_;
};

}  // namespace

JointResult match_scene(std::span<const View> images, std::span<const Map> input, const Knowledge& known,
                        const JointOptions& options, const Executor& executor, const Execution& execution) {
  options.solver.check();
  const auto start = [&] { return JointStages(images, input, known, options, executor, execution); };
  if (!options.uses_geometry) return start().finish(GeometryStatus::kOff);
  options.matching.check();
  check_views_and_maps(images, input);
  JointStages stages = start();
  GeometryStatus status{};
  if (execution.attempt("geometry failed, so the tracks rest on consistency alone",
                        [&] { status = stages.run_loops(); }))
    return std::move(stages).finish(status);
  return start().finish(GeometryStatus::kFailed);
}

}  // namespace matchlift
