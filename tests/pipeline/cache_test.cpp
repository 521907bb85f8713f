#include "io/cache.h"

#include "support/workspace.h"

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

}  // namespace
}  // namespace matchlift
