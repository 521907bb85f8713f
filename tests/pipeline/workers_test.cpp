// Whole runs with workers.
#include <atomic>

#include "bench/rendered_dataset.h"
#include "matchlift/pipeline/front_end.h"
#include "support/workspace.h"
#include "workers/dispatcher.h"

namespace matchlift {
namespace {

Job job_of(const std::string& batch) {
  Job job{};
  from_bytes(batch.substr(batch.find('\n') + 1), job);
  return job;
}

// Each image is near only some of the others, so a worker has only a part of the model.
TEST(Workers, DoTheLoopsJobsAndChangeNothing) {
  const Workspace workspace;
  write_rendered_dataset({.views = 48, .size = {240, 180}, .degrees = 240}, workspace.path(), {});
  std::array<std::atomic<int>, 3> batches{};
  const auto perform = [&](const std::string& batch) {
    ++batches.at(static_cast<size_t>(job_of(batch)));
    return perform_batch(batch);
  };
  save(run({workspace / "images"}, FrontEnd{.workers = {perform, 3}}, {}, {}), workspace / "spread");
  save(run(workspace / "images", {}, {}), workspace / "alone");
  for (const Path name : {"points.csv", "matches.csv", "tracks.csv", "cameras.csv"})
    EXPECT_TRUE(workspace.read("spread" / name) == workspace.read("alone" / name)) << name;
  for (const std::atomic<int>& count : batches) EXPECT_GT(count, 0);
}

TEST(Workers, EndTheRunIfTheyFailInTheLoop) {
  const Workspace workspace;
  write_rendered_dataset({.views = 4, .size = {240, 180}, .degrees = 30}, workspace.path(), {});
  const auto perform = [](const std::string& batch) {
    if (job_of(batch) == Job::kAlignedTracks) throw std::range_error("the cluster is gone");
    return perform_batch(batch);
  };
  EXPECT_THROW(run({workspace / "images"}, FrontEnd{.workers = {perform}}, {}, {}), std::range_error);
}

}  // namespace
}  // namespace matchlift
