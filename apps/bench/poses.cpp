// Cameras and time, beside COLMAP's.
#include "bench/bench.h"
#include "bench/python_peer.h"
#include "bench/rendered_dataset.h"
#include "io/table.h"
#include "io/truth_files.h"
#include "matchlift/eval/pose_scores.h"
#include "matchlift/pipeline.h"
#include "matchlift/pipeline/export.h"

namespace matchlift {
namespace {

std::vector<Camera> read_peer_poses(const Path& file, const Collection& input) {
  std::vector<std::string> columns;
  for (int k = 0; k < cv::Matx34d::channels; ++k) columns.push_back(fmt::format("p{}", k));
  columns.emplace_back("image");
  std::vector<Camera> cameras(input.images.size());
  for (Table table({file, read_file(file)}, columns); table.next();) {
    cv::Matx34d pose;
    for (int k = 0; k < cv::Matx34d::channels; ++k) pose.val[k] = table.number(k);
    if (const std::optional<int> image = input.find_image(table.name(cv::Matx34d::channels)))
      cameras[*image] = {{}, pose.get_minor<3, 3>(0, 0), {pose(0, 3), pose(1, 3), pose(2, 3)}, 0};
  }
  return cameras;
}

// COLMAP's user would know that, and choose a model with more terms.
bool is_wide(const std::vector<Camera>& cameras) {
  return 2 * std::ranges::count_if(cameras,
                                   [](const Camera& camera) {
                                     return camera.lens.model == LensModel::kFisheye ||
                                            std::abs(camera.lens.distortion[0]) > 0.2;
                                   }) >
         std::ssize(cameras);
}

void compare_poses(const Bench& bench, const Path& dataset, const PythonPeer& colmap, const Path& scratch,
                   Rows& rows) {
  const std::string set = dataset.filename();
  const Path images = images_of_dataset(dataset);
  const std::string seed = std::to_string(bench.seed);
  const auto command = [&](std::vector<std::string> words, const Path& output) {
    words.insert(words.end(), {"-o", output, "--seed", seed});
    return measure_matchlift(std::move(words), bench.execution.threads, scratch / "log").seconds;
  };
  bench.execution.report(set, 0, 1);
  const double ours = command({"run", images}, scratch / "result");
  const Result result = load(scratch / "result", bench.execution);
  const Truth truth = read_truth(dataset, result.input, "", bench.execution);
  const auto add = [&](const char* method, std::vector<Camera> cameras, double matching, double mapping) {
    cameras.resize(truth.cameras.size());
    const PoseScores scores = score_poses(cameras, truth.cameras);
    rows.push_back({set, method, fmt::format("{} of {}", scores.registered, scores.images),
                    score_cell(scores.auc_1), score_cell(scores.auc_5), score_cell(scores.auc_10),
                    fmt::format("{:.1f}", matching), fmt::format("{:.1f}", matching + mapping)});
  };
  add("matchlift", result.reconstruction.cameras, ours, 0);

  const std::string threads = std::to_string(bench.execution.threads);
  const auto add_mapper = [&](const char* method, const char* mapper, const Path& database, double matching) {
    const double mapping = colmap.run({mapper, images, database, threads, scratch / "poses.csv"}).seconds;
    add(method, read_peer_poses(scratch / "poses.csv", result.input), matching, mapping);
  };
  if (!colmap.version().empty()) {
    const std::vector<View>& views = result.input.views;
    const bool is_one_size = std::ranges::count(views, views.front().size, &View::size) == std::ssize(views);
    const double theirs =
        colmap
            .run({"match", images, scratch / "colmap.db", threads, is_one_size ? "SINGLE" : "AUTO",
                  is_wide(result.reconstruction.cameras) ? "OPENCV" : "SIMPLE_RADIAL"})
            .seconds;
    add_mapper("COLMAP, incremental", "incremental", scratch / "colmap.db", theirs);
    if (bench.full || bench.quick) {
      export_colmap_database(result, scratch / "ours.db");
      add_mapper("its mapper on our tracks", "incremental", scratch / "ours.db", ours);
      const double solving =
          command({"solve", scratch / "colmap.db", "--images", images}, scratch / "solved");
      export_colmap_database(load(scratch / "solved", bench.execution), scratch / "solved.db");
      add_mapper("its mapper on its matches, solved", "incremental", scratch / "solved.db", theirs + solving);
    }
    add_mapper("COLMAP, global", "global", scratch / "colmap.db",
               theirs);  // last, since it changes the database
  }
  bench.execution.report(set, 1, 1);
}

}  // namespace

void bench_poses(const Bench& bench) {
  const Path scratch = bench.cache / "poses";
  std::filesystem::remove_all(scratch);
  const PythonPeer colmap("pycolmap", "pycolmap", "colmap.py", scratch);
  const std::string peer =
      colmap.version().empty()
          ? fmt::format("COLMAP is left out, because {}.", colmap.how_to_install())
          : fmt::format(
                "COLMAP is pycolmap {} on the CPU: extraction at up to 1,600 pixels, one camera if the "
                "images have one size, and matching of all pairs up to 40 images and in sequence beyond.",
                colmap.version());
  if (colmap.version().empty()) bench.execution.warn(peer);

  std::vector<Path> datasets = bench.folders_that(has_true_poses);
  if (datasets.empty()) {
    datasets.push_back(scratch / "rendered");
    write_rendered_dataset(
        bench.quick ? SceneOptions{4, {320, 240}, 50, bench.seed} : SceneOptions{.seed = bench.seed},
        datasets.back(), bench.execution);
  }
  Rows rows = {
      {"set", "method", "cameras", "auc_1", "auc_5", "auc_10", "seconds to matches", "seconds to cameras"}};
  for (const Path& dataset : datasets) {
    std::filesystem::remove_all(scratch / "work");
    compare_poses(bench, dataset, colmap, scratch / "work", rows);
  }
  bench.page.heading("Cameras");
  bench.page.paragraph(
      "Each folder of --data that has true poses, or else a rendered scene. The seconds are those of whole "
      "commands with an empty cache, and matchlift's include its cameras and its report. " +
      peer);
  bench.page.table("poses.csv", rows);
  std::filesystem::remove_all(scratch);
}

}  // namespace matchlift
