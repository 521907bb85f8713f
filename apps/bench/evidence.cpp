// What each kind of geometric evidence adds, on the image sets with ground truth.
#include "bench/bench.h"
#include "io/truth_files.h"
#include "stages/stage.h"

namespace matchlift {
namespace {

// A dataset under the default pairwise stages.
class ImageTrial {
 public:
  ImageTrial(const Bench& bench, const Manifest& manifest) : execution_(bench.execution) {
    settings_.cache = bench.cache;
    settings_.solver.seed = bench.seed;
    if (bench.quick) settings_.solver.max_iterations = 10;
    matched_ = match_images(dataset_sources(bench.folder_of(manifest)), settings_, execution_);
    truth_ = read_truth(bench.folder_of(manifest), matched_.input, "", execution_);
  }

  Result solve_with(const std::vector<std::string>& assignments) {
    Settings settings = settings_;
    for (const std::string& assignment : assignments) apply_assignment(assignment, settings);
    Scratch in_memory;
    Dispatcher no_workers;
    return match_jointly(matched_, settings, settings.geometry_enabled, execution_, in_memory, no_workers);
  }

  Scores score_input() const {
    return score_maps(matched_.input.image_points(), matched_.input.maps, truth_, execution_);
  }
  Scores score(const Result& result) const {
    return score_tracks(result.input.image_points(), result.tracks, truth_, execution_);
  }

 private:
  const Execution& execution_;
  Settings settings_;
  Result matched_;
  Truth truth_;
};

std::vector<std::string> with_scores(std::vector<std::string> cells, const Scores& scores) {
  cells.insert(cells.end(),
               {std::to_string(scores.matches), scores.correct ? std::to_string(*scores.correct) : "",
                score_cell(scores.precision), score_cell(scores.clean), score_cell(scores.auc)});
  return cells;
}

}  // namespace

void bench_evidence(const Bench& bench) {
  constexpr const char* kUnrefined = "refine.align=false";
  const std::vector<std::pair<std::string, std::vector<std::string>>> variants = {
      {"union-find", {"solver.method=union-find", "geometry.enabled=false"}},
      {"consistency alone", {"geometry.enabled=false"}},
      {"pair models",
       {kUnrefined, "geometry.pair_tests=false", "geometry.cameras=false", "geometry.guided=false"}},
      {"and pair tests", {kUnrefined, "geometry.cameras=false", "geometry.guided=false"}},
      {"and cameras", {kUnrefined, "geometry.guided=false"}},
      {"and guided matching", {kUnrefined}},
      {"and refinement", {}},
      {"the same loop around union-find", {"solver.method=union-find"}}};
  Rows rows = {{"dataset", "evidence", "matches", "correct", "precision", "clean", "auc"}};
  for (const auto& [name, manifest] : bench.manifests) {
    if (manifest.kind != Manifest::Kind::kImages || !bench.has(manifest)) continue;
    bench.page.announce(manifest.title);
    ImageTrial trial(bench, manifest);
    rows.push_back(with_scores({manifest.title, "input"}, trial.score_input()));
    for (const auto& [evidence, assignments] : variants)
      rows.push_back(with_scores({manifest.title, evidence}, trial.score(trial.solve_with(assignments))));
  }
  if (rows.size() == 1)
    refuse(
        "evidence: there is no image set in the data folder; `matchlift download --data DIR` fetches them");
  bench.page.heading("What each kind of evidence adds");
  bench.page.paragraph(
      "From pair models to refinement, which is the default, each row adds to the one above. The last row "
      "is the default with union-find in the solver's place, in every round.");
  bench.page.table("evidence.csv", rows);
}

}  // namespace matchlift
