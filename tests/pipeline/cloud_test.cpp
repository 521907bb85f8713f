// export --dense.
#include <atomic>
#include <cstring>
#include <set>

#include "bench/dense_cloud.h"
#include "bench/rendered_dataset.h"
#include "matchlift/features/encode.h"
#include "matchlift/pipeline/export.h"
#include "support/workspace.h"

namespace matchlift {
namespace {

class CloudOfBoxes : public testing::Test {
 protected:
  CloudOfBoxes() {
    write_rendered_dataset(scene_, space_.path(), {});
    result_ = run(space_ / "images", {}, {});
  }

  SceneOptions scene_ = {.views = 5, .size = {320, 240}, .degrees = 50};
  Workspace space_;
  Result result_;
};

TEST_F(CloudOfBoxes, LiesOnTheTrueSurfacesAndFacesTheCameras) {
  std::set<std::string> stages;
  const DenseSummary summary =
      export_dense(result_, space_ / "dense",
                   {.progress = [&](std::string_view stage, int, int) { stages.emplace(stage); }});
  EXPECT_THAT(stages, testing::ElementsAre("dense"));
  EXPECT_EQ(summary.images, 5);
  const std::vector<CloudPoint> cloud = read_cloud(space_ / "dense/fused.ply");
  ASSERT_EQ(std::ssize(cloud), summary.points);
  const CloudScores scores = score_cloud(cloud, result_, RenderedScene(scene_));
  EXPECT_GT(scores.complete, 0.8);
  EXPECT_GT(scores.accurate, 0.95);
  const auto count = [&](const auto& holds) {
    return static_cast<double>(std::ranges::count_if(cloud, holds)) / static_cast<double>(cloud.size());
  };
  EXPECT_GT(count([](const CloudPoint& point) { return point.normal[2] > 0.95; }), 0.3);  // the floor
  EXPECT_GT(count([](const CloudPoint& point) { return std::abs(point.normal[2]) < 0.2; }),
            0.1);  // the walls
  EXPECT_LT(count([](const CloudPoint& point) { return point.normal[2] < -0.5; }), 0.01);
}

TEST_F(CloudOfBoxes, TakesFromOtherViewsWhatIsMaskedInOne) {
  cv::Mat1b mask(scene_.size, 255);
  mask({60, 60, 200, 160}) = 0;
  const auto completeness = [&](const char* name, const std::vector<int>& masked) {
    for (const int image : masked)
      space_.write("masks/" + result_.input.images[image].name + ".png", encode_png(mask));
    Settings settings;
    settings.masks = space_ / "masks";
    const Result result = run(space_ / "images", settings, {});
    export_dense(result, space_ / name);
    return score_cloud(read_cloud(space_ / name / "fused.ply"), result, RenderedScene(scene_)).complete;
  };
  EXPECT_GT(completeness("one", {2}), 0.8);
  EXPECT_LT(completeness("all", {0, 1, 3, 4}), 0.6);
}

TEST_F(CloudOfBoxes, HasTheSameBytesFromWorkersAndFromTheCache) {
  std::atomic<int> batches = 0;
  const auto perform = [&](const std::string& batch) {
    ++batches;
    return perform_batch(batch);
  };
  const DenseOptions options = {.cache = space_ / "cache", .workers = {perform, 3}};
  export_dense(result_, space_ / "alone", {.threads = 1});
  export_dense(result_, space_ / "spread", {}, options);
  EXPECT_GE(batches.exchange(0), 5);
  export_dense(result_, space_ / "again", {}, options);
  EXPECT_EQ(batches, 0);
  EXPECT_EQ(OutputFolder::written_files(space_ / "alone").size(), 21);
  for (const char* other : {"spread", "again"})
    EXPECT_EQ(OutputFolder::written_files(space_ / other), OutputFolder::written_files(space_ / "alone"));
}

TEST_F(CloudOfBoxes, IsAWorkspaceThatColmapFusesToTheSameSurfaces) {
  NEEDS_PROGRAM("colmap");
  export_dense(result_, space_ / "dense");
  ASSERT_THAT(shell(fmt::format("cd '{}' && colmap stereo_fusion --workspace_path dense --output_path "
                                "theirs.ply --StereoFusion.min_num_pixels 3",
                                space_.path().string())),
              Succeeds());
  const CloudScores scores = score_cloud(read_cloud(space_ / "theirs.ply"), result_, RenderedScene(scene_));
  EXPECT_GT(scores.complete, 0.6);
  EXPECT_GT(scores.accurate, 0.95);
  // Ours says which views see each point as theirs does: a count of 64 bits, and then a list for each.
  for (const std::string name : {"theirs.ply", "dense/fused.ply"}) {
    const std::string bytes = space_.read(name + ".vis");
    std::vector<uint32_t> words(bytes.size() / 4);
    std::memcpy(words.data(), bytes.data(), bytes.size());
    size_t lists = 0;
    std::set<uint32_t> views;
    for (size_t at = 2; at < words.size(); at += 1 + words[at], ++lists) {
      for (size_t k = 1; k <= words[at]; ++k) views.insert(words.at(at + k));
    }
    EXPECT_EQ(lists, words[0]) << name;
    EXPECT_EQ(lists, read_cloud(space_ / name).size()) << name;
    EXPECT_THAT(views, testing::ElementsAre(0, 1, 2, 3, 4)) << name;
  }
}

TEST_F(CloudOfBoxes, IsRefusedWithoutDepthAndOverAFileOfTheUsers) {
  const auto refusal = [&](const char* folder) {
    save(result_, space_ / "result");
    return command({"export", space_ / "result", "--dense", space_ / folder});
  };
  space_.write("mine/fused.ply", "mine");
  EXPECT_THAT(refusal("mine"), IsRefusedWith("fused.ply"));
  EXPECT_EQ(space_.read("mine/fused.ply"), "mine");
  EXPECT_THAT(refusal("."), IsRefusedWith("the result's own images are there"));
  EXPECT_THAT(refusal("images"), IsRefusedWith("in the image folder itself"));
  result_.reconstruction.points.clear();
  for (Camera& camera : result_.reconstruction.cameras) {
    camera.has_baseline = false;
    camera.translation = {};
  }
  EXPECT_THAT(refusal("dense"), IsRefusedWith("this result has no depth"));
  result_.reconstruction = {};
  EXPECT_THAT(refusal("dense"), IsRefusedWith("this result has no cameras"));
  EXPECT_FALSE(std::filesystem::exists(space_ / "dense"));
}

}  // namespace
}  // namespace matchlift
