// The dense map beside OpenCV's DIS flow and semi-global block matching, and the fused cloud.
#include "bench/bench.h"
#include "bench/dense_cloud.h"
#include "bench/dense_peers.h"
#include "bench/dense_warps.h"
#include "bench/rendered_dataset.h"
#include "io/dense_files.h"
#include "io/result_images.h"
#include "io/stopwatch.h"
#include "io/truth_files.h"
#include "matchlift/eval/dense_scores.h"
#include "matchlift/pipeline.h"
#include "matchlift/pipeline/dense_transfer.h"
#include "matchlift/pipeline/export.h"

namespace matchlift {
namespace {

namespace fs = std::filesystem;

struct Matched {
  Result result;
  double seconds;
};

Matched match_dataset(const Bench& bench, const Path& dataset) {
  const Stopwatch watch;
  Settings settings;
  settings.solver.seed = bench.seed;
  return {run(dataset_sources(dataset), settings, bench.execution), watch.seconds()};
}

void compare_on_pair(const Bench& bench, const std::string& set, const Matched& matched,
                     const DenseTruth& truth, const DensePeers& peers, Rows& rows) {
  const Result& result = matched.result;
  const std::vector<Path> files = image_files(result);
  const auto add = [&](const std::string& method, const cv::Mat2f& positions, double seconds,
                       double for_tracks) {
    const DenseScores scores = score_dense(truth, positions);
    rows.push_back({set, method, score_cell(scores.within_1), score_cell(scores.within_3),
                    score_cell(scores.hidden_found), score_cell(scores.trusted),
                    fmt::format("{:.2f}", seconds), fmt::format("{:.2f}", seconds + for_tracks)});
  };
  for (const auto& [method, source] : {std::pair("matchlift", DenseSource::kImages),
                                       std::pair("matchlift --interpolate", DenseSource::kTracks)}) {
    const Stopwatch watch;
    const DenseField field = DenseTransfer(result, {}, bench.execution, source).field(truth.from, truth.to);
    add(method, field.resampled(field.size).known_positions(), watch.seconds(), matched.seconds);
  }
  for (const DensePeers::Answer& answer : peers.match(files[truth.from], files[truth.to], truth))
    add(answer.method, answer.positions, answer.seconds, 0);
}

// Only the rendered scene has true surfaces.
void add_scene(const Bench& bench, const std::string& set, const Matched& matched, const RenderedScene* scene,
               const Path& scratch, Rows& rows) {
  if (matched.result.reconstruction.points.empty() || matched.result.input.images.size() < 3) return;
  const WarpScores warps = score_warps(matched.result, bench.execution);
  const Stopwatch watch;
  const int64_t points = export_dense(matched.result, scratch / "cloud", bench.execution).points;
  const double seconds = watch.seconds();
  rows.push_back({set, score_cell(warps.covered), score_cell(warps.ghosts), score_cell(warps.cycles),
                  fmt::format("{:.1f}", warps.seconds_for_pair), grouped(points),
                  fmt::format("{:.1f}", seconds), fmt::format("{:.1f}", seconds / matched.seconds), "", ""});
  if (scene == nullptr) return;
  const CloudScores cloud = score_cloud(read_cloud(scratch / "cloud/fused.ply"), matched.result, *scene);
  rows.back().end()[-2] = score_cell(cloud.complete);
  rows.back().back() = score_cell(cloud.accurate);
}

}  // namespace

void bench_dense(const Bench& bench) {
  const Path scratch = bench.cache / "dense-bench";
  fs::remove_all(scratch);
  const DensePeers peers(scratch);
  if (peers.version().empty()) bench.execution.warn(peers.description());
  Rows rows = {
      {"set", "method", "within_1", "within_3", "hidden_found", "trusted", "seconds", "from images"}};

  const SceneOptions scene = {.views = 4,
                              .size = bench.quick ? cv::Size(320, 240) : cv::Size(800, 600),
                              .degrees = 60,
                              .seed = bench.seed};
  write_rendered_dataset(scene, scratch / "scene", bench.execution);
  const RenderedScene boxes(scene);
  const Matched rendered = match_dataset(bench, scratch / "scene");
  compare_on_pair(bench, "rendered boxes", rendered, boxes.dense_truth(1, 2), peers, rows);
  for (const Path& dataset : bench.folders_that(has_dense_truth)) {
    const Matched matched = match_dataset(bench, dataset);
    for (const DenseTruth& truth : read_dense_truths(dataset, matched.result.input))
      compare_on_pair(bench, dataset.filename(), matched, truth, peers, rows);
  }
  bench.page.heading("Dense maps");
  bench.page.paragraph(
      "A rendered pair, and each folder of --data that has flow or disparity truth. An unknown pixel is a "
      "miss. matchlift's seconds are for both directions; from images, they include the tracks of the whole "
      "set. " +
      peers.description());
  bench.page.table("dense.csv", rows);

  Rows scenes = {{"set", "covered", "ghosts", "cycles", "seconds for a pair", "points",
                  "seconds for the cloud", "times the run", "complete", "accurate"}};
  add_scene(bench, "rendered boxes", rendered, &boxes, scratch, scenes);
  for (const Path& dataset : bench.folders_that(has_true_poses))
    add_scene(bench, dataset.filename(), match_dataset(bench, dataset), nullptr, scratch, scenes);
  bench.page.heading("Warps and clouds");
  bench.page.paragraph(
      "The rendered scene, and each folder of --data that has true cameras. Over nine pairs, covered is the "
      "share "
      "of the textured pixels that land where the images look alike, ghosts the worst pair's share of found "
      "pixels that do not, and cycles the share where a to b to c lands where a to c does. The cloud is "
      "scored "
      "at 1% of the median depth.");
  bench.page.table("clouds.csv", scenes);
  fs::remove_all(scratch);
}

}  // namespace matchlift
