#include "io/cache.h"

#include "bench/rendered_dataset.h"
#include "match_scene.h"
#include "matchlift/pipeline.h"
#include "support/workspace.h"
#include "workers/cached_executor.h"

namespace matchlift {
namespace {

TEST(TheCache, KeepsNothingThatFailed) {
  const Workspace workspace;
  Cache cache(workspace / "cache", {});
  const auto get = [&](const auto& compute) { return cache.get_unless_warned("joint", "key", {}, compute); };
  EXPECT_THROW(get([](const Execution&) -> int { throw std::runtime_error("no model"); }),
               std::runtime_error);
  EXPECT_EQ(get([](const Execution& execution) {
              execution.attempt("no cameras", [] { throw std::runtime_error("no model"); });
              return 1;
            }),
            1);
  EXPECT_EQ(get([](const Execution&) { return 2; }), 2);
  EXPECT_EQ(get([](const Execution&) { return 3; }), 2);
}

TEST(TheCache, ComputesAgainWhatIsSealedButIsNotTheValue) {
  const Workspace workspace;
  Cache cache(workspace / "cache", {});
  cache.store("joint", "key", "ab");
  EXPECT_EQ(cache.get("joint", "key", [] { return 2; }), 2);
  EXPECT_EQ(cache.get("joint", "key", [] { return 3; }), 2);
}

// It keeps only so many rounds, as a run does that is killed after them.
struct ShortLivedExecutor : CachedExecutor {
  using CachedExecutor::CachedExecutor;
  void keep_round(int loop, const std::function<void(std::ostream&)>& write) const override {
    if (rounds++ < lasts) CachedExecutor::keep_round(loop, write);
  }
  int lasts = 0;
  mutable int rounds = 0;
};

TEST(TheCache, LetsALoopGoOnFromAnyRoundToTheSameResult) {
  const Workspace workspace;
  write_rendered_dataset({.views = 24, .size = {240, 180}, .degrees = 360}, workspace.path(), {});
  Settings settings;
  settings.pairs.choice = PairChoice::kSequence;
  settings.pairs.neighbours = 2;
  const Collection input = match_images(workspace / "images", settings).input;
  settings.cache = workspace / "cache";
  const Execution execution;
  Dispatcher no_workers;
  const auto run_keeping = [&](int rounds, bool forgets) {
    ShortLivedExecutor executor(input, no_workers, settings, execution);
    executor.lasts = rounds;
    executor.keep_rounds("key", 0);
    const JointResult found =
        match_scene(input.views, input.maps, {}, {.takes_further_pairs = true}, executor);
    EXPECT_FALSE(found.further.empty());
    if (forgets) executor.forget_rounds();
    return std::pair(executor.rounds, to_bytes(found.points, found.further, found.verdicts, found.tracks,
                                               found.solver, found.reconstruction));
  };
  const auto [all, whole] = run_keeping(0, true);
  ASSERT_GE(all, 3);
  for (int kept = 0; kept <= all; ++kept) {
    const auto [rounds, bytes] = run_keeping(1, kept == all);
    EXPECT_EQ(rounds, all - kept);
    EXPECT_TRUE(bytes == whole) << kept;
  }
  EXPECT_TRUE(std::filesystem::is_empty(settings.cache / "rounds"));
}

}  // namespace
}  // namespace matchlift
