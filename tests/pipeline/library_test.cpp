// The pipeline as another program calls it.
#include "matchlift/pipeline.h"
#include "report/publish.h"
#include "support/photographs.h"

namespace matchlift {
namespace {

using testing::Contains;
using testing::HasSubstr;

class Library : public testing::Test {
 protected:
  Workspace workspace_;
  Path images_ = write_photographs(workspace_);
};

TEST_F(Library, GivesTheCommandsTracksAndPrintsNothing) {
  workspace_.write("images/empty.jpg", "");
  ASSERT_THAT(command({"run", images_, "-o", workspace_ / "command"}), Succeeds());
  std::vector<std::string> warnings;
  testing::internal::CaptureStderr();
  const Result result = run(images_, {}, {.on_warning = [&](const auto& text) { warnings.push_back(text); }});
  EXPECT_EQ(testing::internal::GetCapturedStderr(), "");
  EXPECT_THAT(warnings, Contains(HasSubstr("empty.jpg is left out")));
  EXPECT_EQ(result.record.warnings, warnings);

  save(result, workspace_ / "saved");
  EXPECT_EQ(workspace_.read("saved/tracks.csv"), workspace_.read("command/tracks.csv"));
  const Result loaded = load(workspace_ / "saved");
  EXPECT_EQ(loaded.tracks, result.tracks);
  EXPECT_EQ(loaded.record.warnings, warnings);
  EXPECT_TRUE(std::filesystem::equivalent(loaded.image_folder, images_));
}

TEST_F(Library, GivesTheSameTracksFromItsScratchFileAsFromMemory) {
  const Result pairwise = match_images(images_);
  EXPECT_FALSE(pairwise.input.views.front().descriptors.empty());
  const Result in_memory = match_jointly(pairwise);
  const Result streamed = run(images_);
  EXPECT_EQ(streamed.tracks, in_memory.tracks);
  EXPECT_EQ(streamed.input.views.back().points, in_memory.input.views.back().points);
  EXPECT_EQ(streamed.input.images.back().point_numbers, in_memory.input.images.back().point_numbers);
}

TEST_F(Library, StopsAtAnyStageWhenAskedAndCachesNoHalfOfALoop) {
  Settings settings;
  settings.cache = workspace_ / "cache";
  for (const std::string_view when : {"features", "matching", "geometry"}) {
    std::stop_source source;
    const auto progress = [&](std::string_view stage, int, int) { stage == when&& source.request_stop(); };
    EXPECT_THROW(run(images_, settings, {.progress = progress, .stop = source.get_token()}), Cancelled)
        << when;
  }
  EXPECT_TRUE(exists(settings.cache / "matches"));
  EXPECT_FALSE(exists(settings.cache / "joint"));
}

TEST_F(Library, AFailedReportCostsAWarningAndNotTheTracks) {
  const auto fail = [](std::string_view stage, int, int) {
    if (stage == "previews") throw std::bad_alloc();
  };
  OutputFolder folder(workspace_ / "out", {});
  publish(run(images_), "", folder, {.progress = fail});
  EXPECT_GT(workspace_.read("out/tracks.csv").size(), 1000);
  EXPECT_FALSE(exists(workspace_ / "out/report.html"));
  EXPECT_THAT(read_json(workspace_ / "out/summary.json")["warnings"].dump(),
              HasSubstr("report.html is missing"));
}

TEST_F(Library, TheSummaryAndAVerboseVersionNameTheKernels) {
  EXPECT_EQ(command({"--version"}).out, "matchlift " MATCHLIFT_VERSION "\n");
  const std::string kernels = nlohmann::json::parse(run(images_).summary)["versions"]["OpenBLAS kernels"];
  EXPECT_THAT(command({"--version", "--verbose"}).out, HasSubstr("OpenBLAS kernels " + kernels + "\n"));
}

}  // namespace
}  // namespace matchlift
