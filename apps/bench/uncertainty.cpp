// The uncertainty that each camera states, against its true error.
#include <cmath>

#include "bench/bench.h"
#include "bench/rendered_dataset.h"
#include "io/truth_files.h"
#include "matchlift/eval/pose_scores.h"
#include "matchlift/pipeline.h"
#include "report/plot.h"

namespace matchlift {

void bench_uncertainty(const Bench& bench) {
  constexpr double kWrong = 5;  // degrees
  constexpr double kRight = 1;
  std::vector<Path> datasets = bench.folders_that(has_true_poses);
  if (datasets.empty()) {
    datasets.push_back(bench.cache / "uncertainty/rendered");
    std::filesystem::remove_all(datasets.back());
    write_rendered_dataset(
        bench.quick ? SceneOptions{4, {320, 240}, 50, bench.seed} : SceneOptions{.seed = bench.seed},
        datasets.back(), bench.execution);
  }
  Settings settings;
  settings.solver.seed = bench.seed;
  Rows rows = {{"set", "cameras", "median uncertainty", "median error", "doubtful", "wrong and not doubtful",
                "right and doubtful"}};
  std::vector<Curve> clouds = {{"not doubtful", {}}, {"doubtful", {}}};
  for (const Path& dataset : datasets) {
    bench.execution.report(dataset.filename().string(), 0, 1);
    const Result result = run(dataset_sources(dataset), settings,
                              {.threads = bench.execution.threads, .stop = bench.execution.stop});
    std::vector<Camera> cameras = result.reconstruction.cameras;
    cameras.resize(result.input.images.size());
    const std::vector<double> errors =
        camera_errors(cameras, read_truth(dataset, result.input, "", bench.execution).cameras);
    std::vector<double> stated;
    std::vector<double> found;
    int doubtful = 0;
    int silent = 0;
    int needless = 0;
    for (size_t k = 0; k < cameras.size(); ++k) {
      if (std::isnan(errors[k])) continue;
      stated.push_back(cameras[k].uncertainty);
      found.push_back(errors[k]);
      doubtful += cameras[k].doubtful ? 1 : 0;
      silent += !cameras[k].doubtful && errors[k] > kWrong ? 1 : 0;
      needless += cameras[k].doubtful && errors[k] < kRight ? 1 : 0;
      clouds[cameras[k].doubtful ? 1 : 0].points.emplace_back(stated.back(), errors[k]);
    }
    const auto median = [](std::vector<double>& values) {
      std::ranges::sort(values);
      return values.empty() ? "" : fmt::format("{:.2f}", values[values.size() / 2]);
    };
    rows.push_back({dataset.filename(), std::to_string(found.size()), median(stated), median(found),
                    std::to_string(doubtful), std::to_string(silent), std::to_string(needless)});
    bench.execution.report(dataset.filename().string(), 1, 1);
  }
  bench.page.heading("Uncertainty");
  bench.page.paragraph(
      "Each folder of --data that has true poses, or else a rendered scene. A camera's error is the "
      "median, in degrees, over its "
      "pairs in the largest group. It is wrong above 5, and right below 1.");
  const auto degrees = [](const char* label) {
    return Axis{label, 0.001, 100, {0.001, 0.01, 0.1, 1, 10, 100}, true};
  };
  bench.page.figure(
      "uncertainty",
      scatter_plot("Each camera's error and uncertainty", degrees("Stated uncertainty (degrees)"),
                   degrees("True error (degrees)"), clouds),
      "The true error of each camera against the uncertainty that it states");
  bench.page.table("uncertainty.csv", rows);
}

}  // namespace matchlift
