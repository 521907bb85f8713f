// The subcommands that use a result, as a user would run them.
#include <nlohmann/json.hpp>
#include <opencv2/imgcodecs.hpp>

#include "io/table.h"
#include "matchlift/eval/rendered_scene.h"
#include "support/workspace.h"

namespace matchlift {
namespace {

// b.png is a.png moved 30 pixels left and 10 up.
void run_shifted_pair(const Workspace& space) {
  const cv::Mat scene = RenderedScene({.size = {480, 360}}).render(0);
  create_directory(space / "images");
  cv::imwrite(space / "images/a.png", scene(cv::Rect(60, 90, 320, 240)));
  cv::imwrite(space / "images/b.png", scene(cv::Rect(90, 100, 320, 240)));
  ASSERT_THAT(command({"run", space / "images", "-o", space / "out"}), Succeeds());
}

TEST(TransferCommand, MapsPixelsAndSaysWhichItDoesNotKnow) {
  const Workspace space;
  run_shifted_pair(space);
  const Outcome outcome =
      command({"transfer", space / "out", "--pixels",
               space.write("pixels.csv", "image,x,y\na.png,200,120\na.png,5,120\nb.png,900,0\n")});
  ASSERT_THAT(outcome, Succeeds());
  EXPECT_THAT(outcome.errors, testing::HasSubstr("pixels.csv:4: (900, 0) is outside b.png"));
  Table table({"output", outcome.out}, {"x_b", "y_b", "status"});
  ASSERT_TRUE(table.next());
  EXPECT_NEAR(table.number(0), 170, 0.3);
  EXPECT_NEAR(table.number(1), 110, 0.3);
  for (int row = 0; row < 2; ++row) {
    ASSERT_TRUE(table.next());
    EXPECT_EQ(table.name(2), "unknown");
  }
}

TEST(TransferCommand, WarpsAnImageAndWritesItsFlow) {
  const Workspace space;
  run_shifted_pair(space);
  ASSERT_THAT(command({"transfer", space / "out", "--from", "a.png", "--to", "b.png"}), Succeeds());
  std::string file = space.read("out/a-to-b.flo");
  ASSERT_EQ(file.size(), 12 + 320 * 240 * 8);
  EXPECT_EQ(file.substr(0, 4), "PIEH");
  const cv::Mat flow(240, 320, CV_32FC2, file.data() + 12);
  EXPECT_LT(cv::norm(flow.at<cv::Vec2f>(120, 200) - cv::Vec2f(-30, -10)), 0.3);
  EXPECT_GT(flow.at<cv::Vec2f>(120, 5)[0], 1e9);
  const cv::Rect middle(100, 80, 80, 80);
  EXPECT_LT(cv::norm(cv::imread(space / "out/a-to-b.png")(middle), cv::imread(space / "images/b.png")(middle),
                     cv::NORM_L1) /
                (3 * middle.area()),
            2);
}

TEST(TransferCommand, GivesReasonsGuessesWhenAskedAndFallsBackWithoutImages) {
  const Workspace space;
  run_shifted_pair(space);
  std::vector<std::string> words = {"transfer", space / "out", "--from",  "a.png",
                                    "--pixel",  "200,120",     "--pixel", "5,120"};
  const std::string table = command(words).out;
  EXPECT_THAT(table, testing::ContainsRegex(
                         "status,confidence,reason\n.*,found,(0\\.9.*|1),matched\n.*,,,unknown,0,outside"));
  EXPECT_FALSE(exists(space / "out/cache/dense")) << "a few points need no dense map";
  words.emplace_back("--fill");
  EXPECT_THAT(command(words).out, testing::ContainsRegex("b.png,-2[45].*,guessed,0,outside"));

  remove_all(space / "images");
  const Outcome without = command(words);
  EXPECT_THAT(without.errors, testing::HasSubstr("positions are interpolated from the tracks"));
  EXPECT_THAT(without.out, testing::HasSubstr("found,0.5,interpolated"));
  ASSERT_THAT(command({"transfer", space / "out", "--from", "a.png", "--to", "b.png"}), Succeeds());
  EXPECT_TRUE(exists(space / "out/a-to-b.flo"));
}

TEST(EvalCommand, ScoresTheDenseMapAgainstFlowOrDisparityAndShowsItInTheReport) {
  const Workspace space;
  run_shifted_pair(space);
  const auto eval = [&](const Path& truth) {
    return command({"eval", space / "out", "--truth", truth, "--from", "a.png", "--to", "b.png"});
  };
  const auto score = [&](const char* name) {
    return nlohmann::json::parse(space.read("out/scores.json"))["dense"][name].get<double>();
  };
  const cv::Mat2f flow(240, 320, cv::Vec2f(-30, -10));
  const std::string file =
      std::string("PIEH\x40\1\0\0\xf0\0\0\0", 12) + std::string(flow.ptr<char>(), 8 * flow.total());
  EXPECT_THAT(eval(space.write("true.flo", file)).out, testing::HasSubstr("hidden_found"));
  EXPECT_GT(score("within_1"), 0.97);
  EXPECT_GT(score("hidden_found"), 0.97);
  EXPECT_NE(space.read("out/report.html").find(R"(id="dense.0.1")"), std::string::npos);
  ASSERT_THAT(eval(space.write("wrong.pgm", "P5 320 240 255\n" + std::string(flow.total(), 30))), Succeeds());
  EXPECT_LT(score("within_3"), 0.01) << "the images are also 10 pixels apart in y";

  EXPECT_THAT(eval(space.write("cut.flo", file.substr(0, 99))),
              IsRefusedWith("cut.flo: its header says 320 x 240"));
  EXPECT_THAT(eval(space.write("small.pgm", "P5 2 1 255\nab")),
              IsRefusedWith("it is 2 x 1, and a.png is 320 x 240"));
  EXPECT_THAT(command({"eval", space / "out", "--truth", space / "true.flo"}),
              IsRefusedWith("--from and --to"));
}

TEST(EvalCommand, PrintsBothScoresAndWritesTheCurve) {
  const Workspace space;
  run_shifted_pair(space);
  const Outcome outcome =
      command({"eval", space / "out", "--truth",
               space.write("labels.csv", "track,image,x,y\n1,a.png,200,120\n1,b.png,170,126\n")});
  EXPECT_THAT(outcome.out, testing::ContainsRegex("input +tracks"));
  EXPECT_NEAR(nlohmann::json::parse(space.read("out/scores.json"))["tracks"]["auc"].get<double>(), 0.5, 0.01)
      << "16 pixels of 320";
  EXPECT_THAT(space.read("out/curve.csv"),
              testing::AllOf(testing::HasSubstr("tracks,0.04,0\n"), testing::HasSubstr("tracks,0.06,1\n"),
                             testing::HasSubstr("dense,0.04,0\n"), testing::HasSubstr("dense,0.06,1\n")));
}

TEST(MatchPointsCommand, WritesMatchesThatSolveReads) {
  const Workspace space;
  const Path points = space.write(
      "points.csv", "image,point,x,y\na,0,0,0\na,1,90,0\na,2,0,40\nb,5,10,50\nb,6,10,10\nb,7,100,10\n");
  ASSERT_THAT(command({"solve", space.write("matches.csv", command({"match-points", points}).out), "-o",
                       space / "out"}),
              Succeeds());
  EXPECT_EQ(space.read("out/tracks.csv"),
            "track,image,point,x,y\n0,a,0,,\n0,b,6,,\n1,a,1,,\n1,b,7,,\n2,a,2,,\n2,b,5,,\n");
}

TEST(CommandLine, TakesShorthandsAndAssignmentsTogether) {
  const Workspace space;
  ASSERT_THAT(command({"solve", space.write("matches.csv", "image_a,point_a,image_b,point_b\na,0,b,0\n"),
                       "-o", space / "out", "--lambda", "0.25", "--universe", "7", "--set",
                       "solver.max_iterations=30", "--method", "sdp", "--set", "seed=4"}),
              Succeeds());
  const auto settings = nlohmann::json::parse(space.read("out/summary.json"))["settings"];
  EXPECT_EQ(settings["solver"]["lambda"], 0.25);
  EXPECT_EQ(settings["solver"]["universe"], 7);
  EXPECT_EQ(settings["solver"]["max_iterations"], 30);
  EXPECT_EQ(settings["solver"]["method"], "sdp");
  EXPECT_EQ(settings["seed"], 4);
}

TEST(SolveCommand, LeavesAResultThatTakesItsImagesLater) {
  const Workspace space;
  run_shifted_pair(space);
  const Path solved = space / "solved";
  ASSERT_THAT(
      command({"solve", space / "out/matches.csv", "--points", space / "out/points.csv", "-o", solved}),
      Succeeds());
  ASSERT_THAT(command({"transfer", solved, "--from", "a.png", "--to", "b.png", "--images", space / "images"}),
              Succeeds());
  EXPECT_EQ(cv::imread(solved / "a-to-b.png").size(), cv::Size(320, 240));
  const Path labels = space.write("labels.csv", "track,image,x,y\n1,a.png,200,120\n1,b.png,170,126\n");
  ASSERT_THAT(command({"eval", solved, "--truth", labels, "--images", space / "images"}), Succeeds());
  EXPECT_NEAR(nlohmann::json::parse(space.read("solved/scores.json"))["worst"][0]["epsilon"].get<double>(),
              0.05, 0.0003);
}

TEST(SolveCommand, SaysThatItDoesNotSampleAndStillUsesGeometry) {
  const Workspace space;
  run_shifted_pair(space);
  const Outcome outcome = command({"solve", space / "out/matches.csv", "--points", space / "out/points.csv",
                                   "-o", space / "solved", "--set", "sampling.enabled=true"});
  EXPECT_THAT(outcome.errors, testing::HasSubstr("sampling.enabled"));
  EXPECT_EQ(nlohmann::json::parse(space.read("solved/summary.json"))["geometry"]["status"], "used");
}

TEST(Commands, RefusePositionsMadeAtAnotherSize) {
  const Workspace space;
  run_shifted_pair(space);
  EXPECT_THAT(command({"eval", space / "out", "--truth",
                       space.write("labels.csv", "track,image,x,y\n1,a.png,600,360\n1,b.png,510,330\n")}),
              IsRefusedWith("labels.csv: 2 of 2 positions are outside their images, such as (600, 360) in "
                            "a.png, which is 320 x 240"));
  space.write("truth/gt_dense_cameras/a.png.camera",
              "9 0 0 0 9 0 0 0 1  0 0 0  1 0 0 0 1 0 0 0 1  0 0 0  640 480");
  EXPECT_THAT(command({"eval", space / "out", "--truth", space / "truth"}),
              IsRefusedWith("is for 640 x 480 pixels"));
  cv::imwrite(space / "images/b.png", cv::Mat1b(120, 160, 128));
  EXPECT_THAT(command({"solve", space / "out/matches.csv", "--points", space / "out/points.csv", "--images",
                       space / "images", "-o", space / "solved"}),
              IsRefusedWith("in b.png, which is 160 x 120"));
}

TEST(TransferCommand, TakesAnImageByItsPath) {
  const Workspace space;
  run_shifted_pair(space);
  EXPECT_THAT(
      command({"transfer", space / "out", "--from", space / "images/a.png", "--pixel", "200,120"}).out,
      testing::HasSubstr("0,a.png,200,120,b.png,"));
}

TEST(CommandLine, SaysHowToGoOnFromAWordThatItDidNotExpect) {
  EXPECT_THAT(command({"match", "photos"}),
              IsRefusedWith("no subcommand called match; there are run, solve"));
  EXPECT_THAT(command({"report", "out", "--fast"}),
              IsRefusedWith("\"--fast\" was not expected; see `matchlift report --help`"));
}

TEST(CommandLine, WarnsOfAConfigThatUndoesThePreset) {
  const Workspace space;
  EXPECT_THAT(command({"run", space / "absent", "-o", space / "out", "--preset", "paper", "--config",
                       space.write("all.yaml", command({"config"}).out)})
                  .errors,
              testing::HasSubstr("all.yaml undoes what --preset paper does to sampling.enabled"));
}

}  // namespace
}  // namespace matchlift
