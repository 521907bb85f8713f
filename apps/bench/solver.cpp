// The methods side by side, each as a whole `matchlift solve`.
#include <algorithm>
#include <nlohmann/json.hpp>

#include "bench/bench.h"
#include "bench/process.h"
#include "io/csv_writer.h"
#include "io/table.h"
#include "matchlift/eval/random_model.h"
#include "matchlift/eval/scores.h"

namespace matchlift {
namespace {

constexpr double kRepeatBelowSeconds = 2;  // a short time is the least of several
constexpr int kRepeats = 5;

struct SolverCase {
  std::string name;
  RandomModel model;
  std::vector<std::string> methods;
};

std::vector<SolverCase> solver_cases(const Bench& bench) {
  if (bench.quick)
    return {{"10 objects", {.objects = 10, .p_false = 0.1}, {"auto", "spectral", "sdp", "paper"}}};
  const auto large = [](int universe) {
    return SolverCase{fmt::format("500 objects, universe {}", universe),
                      {.objects = 500, .universe = universe, .p_set = 0.4, .p_obs = 0.1, .p_false = 0.3},
                      {"auto"}};
  };
  std::vector<std::string> headline = {"auto", "spectral", "union-find", "rpca", "sdp"};
  if (bench.full) headline.emplace_back("paper");  // it takes ten minutes
  return {{"50 objects, 50% false",
           {.objects = 50, .p_false = 0.5},
           {"auto", "spectral", "union-find", "rpca", "sdp", "paper"}},
          {"150 objects, 75% false", {}, headline},
          {"150 objects, 88% false", {.p_false = 0.88}, {"auto", "spectral"}},
          large(200),
          large(600),
          large(2000)};
}

// Objects are named by their numbers. Returns the truth.
Truth write_instance(const RandomModel& model, unsigned seed, const Path& folder) {
  Instance instance = draw_instance(model, seed);
  CsvWriter points("image,point");
  for (int object = 0; object < model.objects; ++object) {
    for (int point = 0; point < instance.problem.sizes[object]; ++point) points.row(object, point);
  }
  CsvWriter matches("image_a,point_a,image_b,point_b");
  for (const Map& map : instance.problem.maps) {
    for (const Match& match : map.matches)
      matches.row(map.object_a, match.point_a, map.object_b, match.point_b);
  }
  std::filesystem::create_directories(folder);
  write_file(folder / "points.csv", points.text());
  write_file(folder / "matches.csv", matches.text());
  return {std::move(instance.truth)};
}

std::vector<Track> read_numbered_tracks(const Path& path, const Execution& execution) {
  std::map<int64_t, Track> numbered;
  for (Table table(read_text(path, "", execution), {"track", "image", "point"}); table.next();) {
    numbered[table.index(0)].push_back({static_cast<int>(table.index(1)), static_cast<int>(table.index(2))});
  }
  std::vector<Track> tracks;
  for (auto& entry : numbered) tracks.push_back(std::move(entry.second));
  return tracks;
}

}  // namespace

void bench_solver(const Bench& bench) {
  const Path scratch = bench.cache / "solver";
  const Path result = scratch / "result";
  Rows rows = {{"case", "method", "seconds", "times auto", "peak MB", "precision", "recall", "status"}};
  for (const SolverCase& trial : solver_cases(bench)) {
    const Truth truth = write_instance(trial.model, bench.seed, scratch);
    double auto_seconds = 0;
    for (const std::string& method : trial.methods) {
      bench.execution.report(fmt::format("{}: {}", trial.name, method), 0, 1);
      Usage usage{HUGE_VAL};
      for (int repeat = 0;
           repeat == 0 || (repeat < kRepeats && usage.seconds < kRepeatBelowSeconds && !bench.quick);
           ++repeat) {
        const Usage again = measure_matchlift({"solve", scratch / "matches.csv", "--points",
                                               scratch / "points.csv", "-o", result, "--method", method},
                                              bench.execution.threads, scratch / "log");
        if (again.seconds < usage.seconds) usage = again;
      }
      bench.execution.report(fmt::format("{}: {}", trial.name, method), 1, 1);
      if (method == "auto") auto_seconds = usage.seconds;
      const Scores scores =
          score_tracks({}, read_numbered_tracks(result / "tracks.csv", bench.execution), truth);
      rows.push_back({trial.name, method, usage.seconds_cell(),
                      fmt::format("{:.1f}", usage.seconds / auto_seconds), usage.megabytes_cell(),
                      score_cell(scores.precision), score_cell(scores.recall),
                      nlohmann::json::parse(read_file(result / "summary.json"))["solver"]["status"]});
    }
  }
  std::filesystem::remove_all(scratch);
  bench.page.heading("Solvers");
  bench.page.paragraph(
      "Whole commands, from reading the matches to writing the result, on the paper's randomized model with "
      "the universe size estimated. "
      "The cases of 500 objects have p_set 0.4, p_obs 0.1 and p_false 0.3; the largest has 400,000 points "
      "and 4 million matches.");
  bench.page.table("solver.csv", rows);
}

}  // namespace matchlift
