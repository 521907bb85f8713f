// What users stored with a release must open whole in every later one. The files are never edited.
#include <opencv2/core.hpp>

#include "io/config.h"
#include "io/given_model.h"
#include "io/result_files.h"
#include "io/truth_files.h"
#include "support/workspace.h"

namespace matchlift {
namespace {

class StoredFormat : public testing::TestWithParam<const char*> {
 protected:
  StoredFormat() {
    copy(Path(MATCHLIFT_SOURCE_DIR) / "tests/formats" / GetParam(), space.path(),
         std::filesystem::copy_options::recursive);
  }

  Result read_stored() {
    OutputFolder folder(space / "result", execution, OutputFolder::Access::kRead);
    return read_result(folder);
  }

  Workspace space;
  const Execution execution{};
};

TEST_P(StoredFormat, ResultLosesNothingOnItsWayThroughMemory) {
  OutputFolder again(space / "again", execution);
  stage_result(read_stored(), again);
  again.commit();
  for (const Path file : {"points.csv", "matches.csv", "tracks.csv", "pairs.csv", "removed.csv",
                          "summary.json", "cameras.csv", "points3d.csv"}) {
    if (!exists(space / "result" / file) && !exists(space / "again" / file)) continue;
    EXPECT_EQ(space.read("again" / file), space.read("result" / file)) << file;
  }
}

TEST_P(StoredFormat, ResultServesEveryCommand) {
  const Path result = space / "result";
  const Outcome report = command({"report", result});
  EXPECT_THAT(report, Succeeds());
  EXPECT_THAT(report.errors, testing::Not(testing::HasSubstr("warning"))) << "its images are found";
  EXPECT_THAT(command({"eval", result, "--truth", space / "labels.csv"}).out, testing::HasSubstr("auc"));
  EXPECT_THAT(command({"transfer", result, "--from", "view000.jpg", "--pixel", "90,150"}).out,
              testing::HasSubstr("found"));
  EXPECT_THAT(command({"export", result, "--colmap", space / "new.db"}), Succeeds());
  EXPECT_THAT(command({"run", space / "images", "-o", result, "--config", space / "config.yaml"}),
              Succeeds());
}

TEST_P(StoredFormat, CamerasAreExportedInTheWorldThatTheyHave) {
  const Result result = read_stored();
  const Outcome splat = command({"export", space / "result", "--splat", space / "splat"});
  if (result.reconstruction.cameras.empty()) {
    EXPECT_THAT(splat, IsRefusedWith("this result has no cameras"));
    return;
  }
  ASSERT_THAT(splat, Succeeds());
  const GivenModel model = read_given_model(space / "splat", "", execution);
  ASSERT_EQ(model.shots.size(), result.input.images.size());
  for (size_t k = 0; k < model.shots.size(); ++k)
    EXPECT_LT(cv::norm(model.shots[k].pose.centre() - result.reconstruction.cameras[k].centre()), 1e-9);
}

TEST_P(StoredFormat, ConfigWithEveryKeyIsRead) {
  Settings settings;
  apply_config(read_text(space / "config.yaml", "", execution), settings);
  EXPECT_EQ(settings.features.max_points, 200);
  EXPECT_EQ(settings.matching.ratio, 0.85);
}

TEST_P(StoredFormat, LabelsAreAllRead) {
  int64_t positions = 0;
  for (const Label& label : read_truth(space / "labels.csv", read_stored().input, "", execution).labels)
    positions += std::ssize(label.positions);
  EXPECT_EQ(positions, std::ranges::count(space.read("labels.csv"), '\n') - 1);
}

INSTANTIATE_TEST_SUITE_P(Versions, StoredFormat, testing::Values("1", "2", "3", "4"));

}  // namespace
}  // namespace matchlift
