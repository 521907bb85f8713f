#include "matchlift/assignment.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <numeric>
#include <random>

namespace matchlift {
namespace {

TEST(BestAssignment, IsAsGoodAsTryingEveryPermutation) {
  std::mt19937 random(0);
  for (int trial = 0; trial < 100; ++trial) {
    std::vector<Match> candidates;
    for (int k = 0; k < 25; ++k) candidates.push_back({k / 5, k % 5, static_cast<float>(random() % 20) - 8});
    std::array order = {0, 1, 2, 3, 4};
    float best = 0;
    do {
      float sum = 0;
      for (int a = 0; a < 5; ++a) sum += std::max(0.0F, candidates[5 * a + order[a]].weight);
      best = std::max(best, sum);
    } while (std::ranges::next_permutation(order).found);
    float found = 0;
    for (const Match& match : best_assignment(candidates)) found += match.weight;
    EXPECT_EQ(found, best);
  }
}

}  // namespace
}  // namespace matchlift
