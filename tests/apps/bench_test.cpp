#include <opencv2/imgcodecs.hpp>

#include "bench/rendered_dataset.h"
#include "matchlift/io/table.h"
#include "support/workspace.h"

namespace matchlift {
namespace {

// The number in a CSV file's first row whose `key` column holds `name`.
double bench_figure(const Path& file, const std::string& key, const std::string& name,
                    const std::string& column) {
  for (Table table({file, read_file(file)}, {key, column}); table.next();) {
    if (table.name(0) == name) return table.number(1);
  }
  return NAN;
}

Outcome bench_in(const Workspace& space, std::vector<std::string> names) {
  names.insert(names.begin(), "bench");
  names.insert(names.end(),
               {"--quick", "-o", space / "out", "--data", space / "data", "--manifests", space.path()});
  return command(names);
}

TEST(Bench, TakesANewImageSetFromAManifestAndGoesOnWithoutAMissingOne) {
  const Workspace space;
  const Execution execution{};
  write_rendered_dataset({.views = 3, .size = {320, 240}, .degrees = 40}, space / "data/mine", execution);
  space.write("mine.yaml", "title: My <scene>\n");
  const Outcome outcome = bench_in(space, {"graf", "mine", "evidence"});
  ASSERT_THAT(outcome, Succeeds());
  EXPECT_THAT(outcome.errors, testing::HasSubstr("matchlift download graf"));
  EXPECT_GT(bench_figure(space / "out/mine.csv", "source", "default: tracks", "auc"), 0.7);
  EXPECT_GT(bench_figure(space / "out/evidence.csv", "evidence", "and guided matching", "correct"),
            bench_figure(space / "out/evidence.csv", "evidence", "input", "correct"));
  EXPECT_THAT(space.read("out/mine.svg"), testing::HasSubstr("recipe: RPCA"));
  EXPECT_FALSE(cv::imread(space / "out/mine.png").empty());
  EXPECT_THAT(space.read("out/index.html"), testing::HasSubstr("My &#60;scene&#62;"));
}

TEST(Bench, CountsWhatTheDefaultKeepsOfAScenesInput) {
  const Workspace space;
  const Execution execution{};
  write_rendered_dataset({.views = 3, .size = {320, 240}, .degrees = 40}, space / "data/mine", execution);
  ASSERT_THAT(bench_in(space, {"scenes"}), Succeeds());
  EXPECT_GT(bench_figure(space / "out/scenes.csv", "set", "mine", "kept"), 0.8);
  EXPECT_GT(bench_figure(space / "out/scenes.csv", "set", "mine", "same pairs"), 0.9);
}

TEST(Bench, PlotsEachCamerasUncertaintyAgainstItsError) {
  const Workspace space;
  ASSERT_THAT(bench_in(space, {"uncertainty"}), Succeeds());
  const auto figure = [&](const char* column) {
    return bench_figure(space / "out/uncertainty.csv", "set", "rendered", column);
  };
  EXPECT_EQ(figure("cameras"), 4);
  EXPECT_EQ(figure("wrong and not doubtful"), 0);
  EXPECT_GT(figure("median uncertainty"), 0);
  EXPECT_THAT(space.read("out/uncertainty.svg"), testing::HasSubstr("<circle"));
}

TEST(Bench, RecoversShuffledLandmarks) {
  const Workspace space;
  for (int frame = 0; frame < 5; ++frame) {
    std::string rows;
    for (int k = 0; k < 9; ++k) rows += fmt::format("{} {}\n", k * k * 37 % 101 + frame, k * k * k * 13 % 89);
    space.write(fmt::format("data/toy/toy{}.txt", frame + 1), rows);
    cv::imwrite(space / fmt::format("data/toy/toy.seq{}.png", frame), cv::Mat1b(100, 120, 128));
  }
  space.write("toy.yaml", "kind: landmarks\n");
  ASSERT_THAT(bench_in(space, {"toy"}), Succeeds());
  EXPECT_THAT(space.read("out/toy.csv"),
              testing::HasSubstr("all frames,0,100.00%,100.00%,100.00%,100.00%,100.00%"));
}

TEST(Bench, RanksTheMethodsInThePhaseDiagramAndResumesFromSavedCells) {
  const Workspace space;
  ASSERT_THAT(bench_in(space, {"phase"}), Succeeds());
  const auto boundary = [&](const std::string& method) {
    return bench_figure(space / "out/phase-objects-boundary.csv", "objects", "30", method + " exact up to");
  };
  EXPECT_LT(boundary("rpca"), boundary("convex program"));
  EXPECT_LT(boundary("convex program"), boundary("auto"));

  const Path cell = *std::filesystem::directory_iterator(space / "out/cache/phase");
  const auto written = last_write_time(cell);
  const std::string cells = space.read("out/phase-objects.csv");
  ASSERT_THAT(bench_in(space, {"phase"}), Succeeds());
  EXPECT_EQ(last_write_time(cell), written);
  EXPECT_EQ(space.read("out/phase-objects.csv"), cells);
}

TEST(Bench, MeasuresWholeCommands) {
  const Workspace space;
  ASSERT_THAT(shell(fmt::format("{0} bench solver pipeline pairs --quick --beside {0} -o {1}",
                                MATCHLIFT_COMMAND, (space / "out").string())),
              Succeeds());
  EXPECT_EQ(bench_figure(space / "out/solver.csv", "method", "auto", "recall"), 1);
  EXPECT_GT(bench_figure(space / "out/pipeline.csv", "run", "3 rendered views", "peak mb"), 1);
  EXPECT_EQ(bench_figure(space / "out/pipeline.csv", "run", "by the other build", "cameras"), 3);
  EXPECT_EQ(bench_figure(space / "out/pair-choice.csv", "images", "20", "neighbours found"), 1);
}

TEST(Bench, ScoresTheDenseMapAndSaysWhyItsPeersAreMissing) {
  const Workspace space;
  const Outcome outcome =
      shell(fmt::format("MATCHLIFT_PYTHON=no-such-python {} bench dense --quick -o {} --data {}",
                        MATCHLIFT_COMMAND, (space / "out").string(), (space / "data").string()));
  ASSERT_THAT(outcome, Succeeds());
  EXPECT_THAT(space.read("out/index.html"), testing::HasSubstr("no-such-python has no cv2"));
  EXPECT_GT(bench_figure(space / "out/dense.csv", "method", "matchlift", "within_1"),
            bench_figure(space / "out/dense.csv", "method", "matchlift --interpolate", "within_1") + 0.1);
}

TEST(Bench, RefusesAnUnknownNameAndAnEmptyDataFolder) {
  const Workspace space;
  EXPECT_THAT(bench_in(space, {"grafitti"}), IsRefusedWith("there is no benchmark called grafitti"));
  EXPECT_THAT(bench_in(space, {"graf"}), IsRefusedWith("matchlift download graf"));
}

}  // namespace
}  // namespace matchlift
