// The joint stages: evidence, solve, refine.
#include <algorithm>

#include "matchlift/io/cache.h"
#include "matchlift/io/config.h"
#include "matchlift/io/read_tables.h"
#include "matchlift/io/result_files.h"
#include "stages/doubts.h"
#include "stages/stage.h"

namespace matchlift {
namespace {

template <typename Value>
std::string fingerprint_of(const std::vector<Value>& values) {
  return fingerprint({reinterpret_cast<const char*>(values.data()), values.size() * sizeof(Value)});
}

template <typename... Values>
std::string fingerprint_of_all(const Values&... values) {
  std::ostringstream stream;
  cereal::BinaryOutputArchive{stream}(values...);
  return fingerprint(stream.view());
}

void drop_descriptors(View& view) {
  view.descriptors = std::vector<Descriptor>();
  view.first_descriptor = std::vector<int>();
}

// In a large set, guided matching is not worth its time and memory around images that are well matched.
void drop_idle_descriptors(std::vector<View>& views, const std::vector<Map>& maps) {
  constexpr size_t kAmpleMatches = 2;  // for each point
  if (views.size() <= kAllPairsUpTo) return;
  std::vector<size_t> matches(views.size());
  for (const Map& map : maps) {
    for (const int image : {map.object_a, map.object_b}) matches[image] += map.matches.size();
  }
  const auto is_short = [&](int image) {
    return matches[image] < kAmpleMatches * views[image].points.size();
  };
  std::vector<bool> needed(views.size());
  for (const Map& map : maps) {
    if (is_short(map.object_a) || is_short(map.object_b)) needed[map.object_a] = needed[map.object_b] = true;
  }
  for (size_t image = 0; image < views.size(); ++image) {
    if (!needed[image]) drop_descriptors(views[image]);
  }
}

class JointStages {
 public:
  JointStages(Result& result, const Settings& settings, const Execution& execution)
      : result_(result),
        input_(result.input),
        settings_(settings),
        execution_(execution),
        cache_(settings.cache, execution),
        geometry_(settings.geometry) {
    for (size_t k = 0; k < input_.images.size(); ++k) {  // as they were before any earlier refinement
      Image& image = input_.images[k];
      if (image.detections.empty()) continue;
      input_.views[k].points = std::exchange(image.detections, {});
      image.point_numbers.resize(input_.views[k].points.size());
    }
    input_.assume_sizes();
    problem_ = input_.problem();
    if (!settings.pairs.marks.empty())
      marks_ = read_marks(read_text(settings.pairs.marks, settings.encoding, execution), input_, execution);
    for (Map& map : problem_.maps) {
      if (mark_of(map) == true) geometry_.true_pairs.emplace_back(map.object_a, map.object_b);
      for (Match& match : map.matches) match.weight = mark_of(map) == false ? kForbidden : match.weight;
    }
  }

  // Returns the status for summary.json.
  std::string weigh() {
    // The other methods are yardsticks and baselines, and get the input as it is.
    const Method method = settings_.solver.method;
    const bool takes_evidence =
        method == Method::kAuto || method == Method::kSdp || settings_.evidence_for_baselines;
    if (!settings_.geometry_enabled || settings_.sampling_enabled || !takes_evidence) return "off";
    if (!input_.has_positions()) {
      if (std::ranges::any_of(input_.views, [](const View& view) { return !view.size.empty(); }))
        execution_.warn("not every point has a position, so geometry was not used");
      return "no-positions";
    }
    if (std::ranges::all_of(input_.maps, [](const Map& map) { return map.matches.empty(); })) {
      execution_.warn("no two images have matches; they need texture, and views that overlap well");
      return "no-matches";
    }
    settings_.matching.check();
    key_ = settings_key(settings_, {"matching.", "geometry.", "seed"}) + fingerprint_of(geometry_.true_pairs);
    for (const View& view : input_.views) key_ += fingerprint_of_all(view);
    for (const Map& map : problem_.maps)
      key_ += fmt::format("{} {} {}", map.object_a, map.object_b, fingerprint_of(map.matches));
    drop_idle_descriptors(input_.views, problem_.maps);
    const bool finished = execution_.attempt("geometry failed, so the tracks rest on consistency alone", [&] {
      evidence_ = cache_.get("evidence", key_, [&] {
        return weigh_evidence(input_.views, problem_.maps, geometry_, settings_.matching,
                              settings_.solver.seed, execution_);
      });
    });
    if (finished && !evidence_)
      execution_.warn("no rigid model explains the matches, so the tracks rest on consistency alone");
    for (View& view : input_.views) drop_descriptors(view);
    return evidence_ ? "used" : (finished ? "not-rigid" : "failed");
  }

  SolverSummary solve() {
    Solution solution = evidence_ ? matchlift::solve(evidence_->problem,
                                                     Evidence::solver_options(settings_.solver), execution_)
                                  : matchlift::solve(problem_, settings_.solver, execution_);
    if (solution.summary.status == Status::kIterationLimit && settings_.solver.method != Method::kAuto) {
      execution_.warn(fmt::format("the solver stopped at its limit of {} iterations before it converged",
                                  settings_.solver.max_iterations));
    }
    result_.tracks = std::move(solution.tracks);
    if (evidence_) evidence_->problem = {};
    return solution.summary;
  }

  bool refine() {
    result_.reconstruction = {};
    return evidence_ && execution_.attempt("the tracks are not refined, and there are no cameras", [&] {
      take(cache_.get(
          "refined", key_ + settings_key(settings_, {"refine."}) + fingerprint_of_all(result_.tracks), [&] {
            return refine_tracks(input_.views, problem_.maps, evidence_.value(), result_.tracks,
                                 settings_.refine, settings_.matching, settings_.solver.seed, execution_);
          }));
    });
  }

  void conclude() {
    for (View& view : input_.views)
      view = {.size = view.size, .points = std::move(view.points), .lens = view.lens};
    result_.verdicts = evidence_ ? std::move(evidence_->pairs) : std::vector<PairVerdict>(input_.maps.size());
    for (size_t k = 0; k < input_.maps.size(); ++k) {
      if (mark_of(input_.maps[k]) != false) continue;
      result_.verdicts[k].is_false = true;
      result_.verdicts[k].matches.assign(input_.maps[k].matches.size(), {Cause::kFalsePair});
    }
    warn_of_groups(result_, execution_);
    if (evidence_) warn_of_geometry(result_, *evidence_, geometry_.cameras, execution_);
  }

 private:
  std::optional<bool> mark_of(const Map& map) const {
    const auto found = marks_.find({map.object_a, map.object_b});
    return found == marks_.end() ? std::nullopt : std::optional(found->second);
  }

  void take(Refinement refined) {
    result_.tracks = std::move(refined.tracks);
    result_.reconstruction = std::move(refined.reconstruction);
    for (size_t k = 0; k < input_.images.size(); ++k) {
      if (refined.points[k] == input_.views[k].points) continue;
      Image& image = input_.images[k];
      image.detections = std::exchange(input_.views[k].points, std::move(refined.points[k]));
      while (image.point_numbers.size() < input_.views[k].points.size())
        image.point_numbers.push_back(image.point_numbers.back() + 1);
    }
  }

  Result& result_;
  Collection& input_;
  const Settings& settings_;
  const Execution& execution_;
  Cache cache_;
  GeometryOptions geometry_;
  std::map<ImagePair, bool> marks_;
  Problem problem_;  // the input, with the pairs that are marked false forbidden
  std::string key_;  // of the evidence in the cache
  std::optional<Evidence> evidence_;
};

}  // namespace

Result match_jointly(Result result, const Settings& settings, const Execution& execution) {
  RunRecord& record = result.record;
  const Execution noting = record.noting_warnings(execution);
  JointStages stages(result, settings, noting);
  record.geometry = timed("geometry", record, [&] { return stages.weigh(); });
  record.solver = timed("solve", record, [&] { return stages.solve(); });
  timed("refine", record, [&] { return stages.refine(); });
  stages.conclude();
  result.summary = summary_json(result, settings);
  return result;
}

}  // namespace matchlift
