#include "matchlift/execution.h"

#include <gtest/gtest.h>

#include <atomic>
#include <chrono>
#include <latch>
#include <thread>

namespace matchlift {
namespace {

TEST(ForEach, VisitsEachIndexOnceInManyShortAndNestedLoops) {
  const Execution execution{.threads = 3};
  for (int count = 0; count < 40; ++count) {
    std::vector<std::atomic<int>> visits(static_cast<size_t>(count) * count);
    execution.for_each(count,
                       [&](int a) { execution.for_each(count, [&](int b) { ++visits[a * count + b]; }); });
    for (const std::atomic<int>& times : visits) ASSERT_EQ(times, 1) << count;
  }
}

TEST(ForEach, RunsSideBySideWhetherItsHelpersAreNewWaitingOrGone) {
  for (const int pause : {0, 20, 0}) {
    std::latch all_here(3);
    std::atomic<int> passed = 0;
    Execution{.threads = 3}.for_each(3, [&](int) {
      all_here.arrive_and_wait();
      ++passed;
    });
    EXPECT_EQ(passed, 3);
    std::this_thread::sleep_for(std::chrono::milliseconds(pause));
  }
}

}  // namespace
}  // namespace matchlift
