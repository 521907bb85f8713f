#include <opencv2/imgcodecs.hpp>

#include "bench/paper.h"
#include "bench/rendered_dataset.h"
#include "io/table.h"
#include "matchlift/eval/rendered_scene.h"
#include "matchlift/features/encode.h"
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
  EXPECT_GT(bench_figure(space / "out/mine.csv", "source", "Default pipeline", "auc"), 0.7);
  EXPECT_GT(bench_figure(space / "out/evidence.csv", "evidence", "and guided matching", "correct"),
            bench_figure(space / "out/evidence.csv", "evidence", "input", "correct"));
  EXPECT_THAT(outcome.out, testing::HasSubstr("Working on My <scene>"));
  EXPECT_THAT(space.read("out/curves.svg"), testing::HasSubstr(">RPCA<"));
  for (const std::string figure : {"mine-labels", "mine-sampling", "mine-pair", "curves"}) {
    EXPECT_THAT(space.read("out/index.html"), testing::HasSubstr(figure + ".svg"));
    EXPECT_THAT(read_start(space / ("out/" + figure + ".pdf"), 4), testing::StartsWith("%PDF")) << figure;
  }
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
  const Outcome outcome = bench_in(space, {"toy"});
  ASSERT_THAT(outcome, Succeeds());
  EXPECT_THAT(space.read("out/landmarks.csv"),
              testing::HasSubstr("toy,spectral matching,100.0%,100.0%,converged,100.0%,100.0%"));
  EXPECT_THAT(space.read("out/toy-pair.svg"), testing::HasSubstr("9 right, 0 wrong"));

  space.write("toy.yaml", "kind: landmarks\npaper: input 60%, MatchLift 100%\n");
  ASSERT_THAT(bench_in(space, {"toy"}), Succeeds());
  EXPECT_THAT(space.read("out/landmarks.csv"), testing::ContainsRegex("toy,random,[4-7][0-9]\\."));
}

TEST(Bench, FindsTheCeilingOfAPlaneAndDoesNotWarnOfItsTruth) {
  const Workspace space;
  const cv::Mat wall = RenderedScene({1, {400, 240}}).render(0);
  for (int k = 1; k <= 3; ++k) {
    space.write(fmt::format("data/wall/img{}.png", k), encode_png(wall.colRange(20 * k, 20 * k + 320)));
    space.write(fmt::format("data/wall/H1to{}p", k), fmt::format("1 0 {} 0 1 0 0 0 1", 20 - 20 * k));
  }
  space.write("wall.yaml", "title: Wall\n");
  const Outcome outcome = bench_in(space, {"wall"});
  ASSERT_THAT(outcome, Succeeds());
  EXPECT_THAT(outcome.errors, testing::Not(testing::HasSubstr("passed over")));
  EXPECT_THAT(outcome.out, testing::HasSubstr("\nLabelled correspondences within ε\n"));
  EXPECT_THAT(outcome.out, testing::Not(testing::HasSubstr("One pair before and after")));  // only pictures
  EXPECT_GT(bench_figure(space / "out/wall.csv", "source", "True matches", "auc"), 0.98);
  EXPECT_THAT(space.read("out/claims.csv"), testing::ContainsRegex("Wall: a tie [^\n]*,Not reproduced"));
}

TEST(PapersClaims, GetTheirVerdictsFromTheFigures) {
  const Manifest set{.title = "Set"};
  const auto against_rpca = [&](const std::vector<double>& leads) {
    std::vector<ImageFindings> sets;
    for (const double lead : leads)
      sets.push_back(
          {.set = &set, .input = {.auc = 0.5}, .lifted = {.auc = 0.7 + lead}, .rpca = {.auc = 0.7}});
    return curve_claims(sets).at(1).verdict;
  };
  EXPECT_EQ(against_rpca({0.2, 0.1}), Verdict::kReproduced);
  EXPECT_EQ(against_rpca({0.2, 0}), Verdict::kInPart);
  EXPECT_EQ(against_rpca({0.01, -0.1}), Verdict::kNotReproduced);
}

TEST(Bench, RanksTheMethodsInThePhaseDiagramAndResumesFromSavedCells) {
  const Workspace space;
  ASSERT_THAT(bench_in(space, {"phase"}), Succeeds());
  const auto boundary = [&](const std::string& method) {
    return bench_figure(space / "out/phase-objects-boundary.csv", "objects", "30", method + " exact up to");
  };
  EXPECT_LT(boundary("rpca"), boundary("matchlift"));
  EXPECT_LT(boundary("matchlift"), boundary("auto"));

  const Path cell = *std::filesystem::directory_iterator(space / "out/cache/phase");
  const auto written = last_write_time(cell);
  const std::string cells = space.read("out/phase-objects.csv");
  ASSERT_THAT(bench_in(space, {"phase"}), Succeeds());
  EXPECT_EQ(last_write_time(cell), written);
  EXPECT_EQ(space.read("out/phase-objects.csv"), cells);
}

TEST(Bench, MeasuresWholeCommands) {
  const Workspace space;
  ASSERT_THAT(shell(fmt::format("{0} bench solver pipeline pairs --quick -o {1}", MATCHLIFT_COMMAND,
                                (space / "out").string())),
              Succeeds());
  EXPECT_EQ(bench_figure(space / "out/solver.csv", "method", "auto", "recall"), 1);
  EXPECT_GT(bench_figure(space / "out/pipeline.csv", "run", "3 rendered views", "peak mb"), 1);
  EXPECT_EQ(bench_figure(space / "out/pipeline.csv", "run", "3 rendered views", "cameras"), 3);
  EXPECT_EQ(bench_figure(space / "out/pair-choice.csv", "images", "20", "connected"), 1);
}

TEST(Bench, ScoresTheDenseMapAndSaysWhyItsPeersAreMissing) {
  const Workspace space;
  const Outcome outcome =
      shell(fmt::format("MATCHLIFT_PYTHON=no-such-python {} bench dense --quick -o {} --data {}",
                        MATCHLIFT_COMMAND, (space / "out").string(), (space / "data").string()));
  ASSERT_THAT(outcome, Succeeds());
  EXPECT_THAT(space.read("out/index.html"), testing::HasSubstr("no-such-python has no cv2"));
  EXPECT_GT(bench_figure(space / "out/dense.csv", "method", "matchlift", "within_1"),
            bench_figure(space / "out/dense.csv", "method", "matchlift --interpolate", "within_1") + 0.05);
}

TEST(Bench, RefusesAnUnknownNameAndAnEmptyDataFolder) {
  const Workspace space;
  EXPECT_THAT(bench_in(space, {"grafitti"}), IsRefusedWith("there is no benchmark called grafitti"));
  EXPECT_THAT(bench_in(space, {"graf"}), IsRefusedWith("matchlift download graf"));
}

}  // namespace
}  // namespace matchlift
