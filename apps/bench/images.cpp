// The benchmarks on image sets with ground truth.
#include "bench/bench.h"
#include "matchlift/io/truth_files.h"
#include "matchlift/pipeline.h"
#include "report/pictures.h"
#include "report/score_files.h"

namespace matchlift {
namespace {

// A dataset under one preset's pairwise stages.
class ImageTrial {
 public:
  ImageTrial(const Bench& bench, const Manifest& manifest, const std::string& preset_name)
      : execution_(bench.execution), settings_(preset(preset_name)) {
    settings_.cache = bench.cache;
    settings_.solver.seed = bench.seed;
    if (bench.quick) settings_.solver.max_iterations = 10;
    matched_ = match_images(images_of_dataset(bench.folder_of(manifest)), settings_, execution_);
    truth_ = read_truth(bench.folder_of(manifest), matched_.input, "", execution_);
  }

  Result solve_with(const std::vector<std::string>& assignments) {
    Settings settings = settings_;
    settings.evidence_for_baselines = true;
    for (const std::string& assignment : assignments) apply_assignment(assignment, settings);
    return match_jointly(matched_, settings, execution_);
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

void add_pair_picture(BenchPage& page, const std::string& file, const Result& result,
                      std::string_view method) {
  const std::optional<PairChanges> pair = most_changed_pair(result);
  if (const cv::Mat picture = pair ? draw_pair(result, *pair) : cv::Mat(); !picture.empty()) {
    page.figure(file, encode_png(picture),
                fmt::format("{}: {} and {}", method, result.input.images[pair->image_a].name,
                            result.input.images[pair->image_b].name));
  }
}

}  // namespace

void bench_images(const Bench& bench, const Manifest& manifest) {
  ImageTrial recipe(bench, manifest, "paper");
  const Result lifted = recipe.solve_with({});
  ImageTrial usual(bench, manifest, "default");
  const Result best = usual.solve_with({});
  std::vector<std::string> rpca = {"solver.method=rpca"};
  if (!bench.quick) rpca.push_back(fmt::format("solver.max_iterations={}", SolverOptions().max_iterations));
  const NamedScores scores = {{"recipe: input", recipe.score_input()},
                              {"recipe: MatchLift", recipe.score(lifted)},
                              {"recipe: RPCA", recipe.score(recipe.solve_with(rpca))},
                              {"default: tracks", usual.score(best)},
                              {"default: input", usual.score_input()}};
  size_t points = 0;
  for (const View& view : lifted.input.views) points += view.points.size();

  BenchPage& page = bench.page;
  page.heading(manifest.title);
  page.paragraph(
      fmt::format("The paper finds that MatchLift carries almost all labelled correspondences to their "
                  "place, and does far better than its input and RPCA. "
                  "Its recipe is --preset paper, here with {} points an image (the paper has 60 to 100) and "
                  "the convex program's status {}. Its points are samples, "
                  "and not the same physical point in each image, so only the curve and its area (auc) judge "
                  "it fairly. Credit: {}.",
                  points / lifted.input.views.size(), name(lifted.record.solver.status), manifest.credit));
  Rows rows = {{"source", "matches", "correct", "precision", "clean", "auc"}};
  for (const auto& [method, score] : scores) rows.push_back(with_scores({method}, score));
  page.table(manifest.name + ".csv", rows);
  if (scores.front().second.auc) {
    page.attach(manifest.name + "-curve.csv", curve_csv(scores));
    page.figure(manifest.name + ".svg", curve_svg(manifest.title, scores),
                "Labelled correspondences within ε");
  }
  add_pair_picture(page, manifest.name + ".png", lifted, "The paper's recipe");
  add_pair_picture(page, manifest.name + "-default.png", best, "The default pipeline");
  page.paragraph(
      "The pictures show the recipe and then the default pipeline, each on the pair with the greatest "
      "product of removed and added matches.");
}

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
    ImageTrial trial(bench, manifest, "default");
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
