#include <algorithm>

#include "matchlift/io/cache.h"
#include "matchlift/io/config.h"
#include "matchlift/io/result_files.h"
#include "matchlift/pipeline/changes.h"
#include "stages/stage.h"

namespace matchlift {
namespace {

template <typename Value>
std::string fingerprint_of(const std::vector<Value>& values) {
  return fingerprint({reinterpret_cast<const char*>(values.data()), values.size() * sizeof(Value)});
}

std::string evidence_key(const Collection& input, const Settings& settings) {
  std::string key = settings_key(settings, {"matching.", "geometry.", "seed"});
  for (const View& view : input.views) {
    key += fmt::format("{} {} {}{}", view.size.width, view.size.height, fingerprint_of(view.points),
                       fingerprint_of(view.descriptors));
  }
  for (const Map& map : input.maps)
    key += fmt::format("{} {} {}", map.object_a, map.object_b, fingerprint_of(map.matches));
  return key;
}

std::optional<Evidence> gather_evidence(const Collection& input, const Settings& settings,
                                        const Execution& execution, RunRecord& record) {
  if (!settings.geometry_enabled || settings.sampling_enabled) return std::nullopt;
  if (!input.has_positions()) {
    record.geometry = "no-positions";
    if (std::ranges::any_of(input.views, [](const View& view) { return !view.size.empty(); })) {
      execution.warn("not every point has a position, so geometry was not used");
    }
    return std::nullopt;
  }
  std::optional<Evidence> evidence =
      Cache(settings.cache, execution).get("evidence", evidence_key(input, settings), [&] {
        return weigh_evidence(input.views, input.maps, settings.geometry, settings.matching,
                              settings.solver.seed, execution);
      });
  record.geometry = evidence ? "used" : "not-rigid";
  record.cameras = evidence ? evidence->cameras : 0;
  if (!evidence && std::ranges::any_of(input.maps, [](const Map& map) { return !map.matches.empty(); })) {
    execution.warn("no rigid model explains the matches, so the tracks rest on consistency alone");
  }
  return evidence;
}

void warn_of_groups(const Result& result, const Execution& execution) {
  constexpr int kNamed = 10;
  int joined = 0;
  int alone = 0;
  for (const std::vector<int>& group : image_groups(result.input.images.size(), result.tracks)) {
    if (group.size() > 1) {
      ++joined;
    } else if (++alone <= kNamed) {
      execution.warn(result.input.images[group.front()].name + " shares no track with any other image");
    }
  }
  if (alone > kNamed)
    execution.warn(fmt::format("{} more images share no track; summary.json names them", alone - kNamed));
  if (joined > 1)
    execution.warn(
        fmt::format("the images fall into {} groups that share no track; summary.json names them", joined));
}

}  // namespace

Result match_jointly(Result result, const Settings& settings, const Execution& execution) {
  Collection& input = result.input;
  RunRecord& record = result.record;
  const Execution noting = record.noting_warnings(execution);
  input.assume_sizes();
  // The other methods are yardsticks and baselines, and get the input as it is.
  std::optional<Evidence> evidence = timed("geometry", record, [&] {
    return settings.solver.method == Method::kAuto ? gather_evidence(input, settings, noting, record)
                                                   : std::nullopt;
  });
  for (View& view : input.views) view = {view.size, std::move(view.points)};  // descriptors have served

  Solution solution = timed("solve", record, [&] {
    return evidence ? solve(evidence->problem, Evidence::solver_options(settings.solver), noting)
                    : solve(input.problem(), settings.solver, noting);
  });
  record.solver = solution.summary;
  if (solution.summary.status == Status::kIterationLimit && settings.solver.method != Method::kAuto) {
    noting.warn(fmt::format("the solver stopped at its limit of {} iterations before it converged",
                            settings.solver.max_iterations));
  }
  result.verdicts = evidence ? std::move(evidence->pairs) : std::vector<PairVerdict>(input.maps.size());
  result.tracks = std::move(solution.tracks);
  warn_of_groups(result, noting);
  result.summary = summary_json(result, settings);
  return result;
}

}  // namespace matchlift
