// What the default solver and each baseline can recover.
#include <algorithm>
#include <random>

#include "support/problems.h"

namespace matchlift {
namespace {

int exact_of_five(const RandomModel& model, const SolverOptions& options = {}) {
  int exact = 0;
  for (unsigned seed = 0; seed < 5; ++seed) {
    const Instance instance = draw_instance(model, seed);
    exact += solve(instance.problem, options).tracks == instance.truth ? 1 : 0;
  }
  return exact;
}

TEST(Auto, RecoversFromMostlyFalseMaps) { EXPECT_EQ(exact_of_five({.p_false = 0.88}), 5); }

TEST(Auto, OwesThatToTrustInMaps) { EXPECT_LT(exact_of_five({.p_false = 0.88}, {.trust_maps = false}), 3); }

TEST(Auto, RecoversOnASparseMapGraph) { EXPECT_GE(exact_of_five({.p_obs = 0.15, .p_false = 0.2}), 4); }

TEST(Auto, CorrectsErrorsScatteredInsideMaps) {
  EXPECT_EQ(exact_of_five({.objects = 100, .p_false = 0.3, .p_swap = 0.5}), 5);
}

TEST(Auto, AnEmptyMapIsEvidenceAndAnAbsentOneIsNot) {
  Problem star{std::vector(8, 1), {}};
  for (int object = 1; object < 8; ++object) star.maps.push_back({0, object, {{0, 0}}});
  EXPECT_THAT(solve(star).tracks, testing::ElementsAre(testing::SizeIs(8)));
  for (int a = 1; a < 8; ++a) {
    for (int b = a + 1; b < 8; ++b) star.maps.push_back({a, b});
  }
  EXPECT_THAT(solve(star, {.lambda = 0.5}).tracks, testing::Each(testing::SizeIs(testing::Lt(8))));
}

TEST(Auto, FollowsAFewSureMapsAgainstManyUnsureOnes) {
  Problem problem{std::vector(10, 2), {}};
  for (int a = 0; a < 10; ++a) {
    for (int b = a + 1; b < 10; ++b) {
      const float weight = b == a + 1 ? 1 : 0.001F;
      const int swapped = a < 5 && b >= 5 && b > a + 1 ? 1 : 0;
      problem.maps.push_back({a, b, {{0, swapped, weight}, {1, 1 - swapped, weight}}});
    }
  }
  EXPECT_THAT(solve(problem).tracks.at(0),
              testing::AllOf(testing::SizeIs(10), testing::Each(testing::Field(&Point::index, 0))));
}

TEST(Auto, SolvesFreeComponentsInBatchesAsWellAsAtOnce) {
  Problem problem;
  for (unsigned seed = 0; std::reduce(problem.sizes.begin(), problem.sizes.end()) < 40'000; ++seed) {
    const Problem more = arbitrary_problem(seed, true);
    const int first = static_cast<int>(problem.sizes.size());
    problem.sizes.insert(problem.sizes.end(), more.sizes.begin(), more.sizes.end());
    for (const auto& [a, b, matches] : more.maps) problem.maps.push_back({first + a, first + b, matches});
  }
  const Solution in_batches = solve(problem, {.lambda = 0, .trust_maps = false});
  const SolverSummary at_once =
      solve(problem, {.universe = INT_MAX, .lambda = 0, .trust_maps = false}).summary;
  EXPECT_TRUE(is_valid(problem, in_batches.tracks));
  EXPECT_NEAR(in_batches.summary.objective, at_once.objective, 1e-3 * at_once.objective);
  const Routes routes = in_batches.summary.routes.value();
  EXPECT_EQ(routes.consistent, at_once.routes.value().consistent);
  EXPECT_EQ(routes.convex, at_once.routes.value().convex);
  EXPECT_EQ(routes.search, at_once.routes.value().search);
}

TEST(Auto, AccountsForEveryPointByItsRoute) {
  // One component is too large to prove, one is a small conflict, and one contradicts nothing.
  Problem problem = draw_instance({.objects = 20, .universe = 4, .p_set = 1, .p_false = 0.3}, 2).problem;
  problem.sizes.insert(problem.sizes.end(), {1, 2, 1, 1});
  problem.maps.push_back({20, 21, {{0, 0}, {0, 1, 0.5}}});
  problem.maps.push_back({22, 23, {{0, 0}}});
  const Routes routes = solve(problem).summary.routes.value();
  EXPECT_EQ(routes.search, 80);
  EXPECT_EQ(routes.convex, 3);
  EXPECT_EQ(routes.consistent, 2);
}

TEST(Auto, KeepsWithinAGivenUniverse) {
  for (unsigned seed = 0; seed < 40; ++seed) {
    const Problem problem = arbitrary_problem(seed, false);
    const int universe = std::max(1, std::ranges::max(problem.sizes));
    const Solution solution = solve(problem, {.universe = universe});
    EXPECT_TRUE(is_valid(problem, solution.tracks)) << "seed " << seed;
    EXPECT_LE(solution.summary.universe, universe) << "seed " << seed;
  }
}

TEST(Auto, ShrinksLargeObjectsToAUniverseAroundWhatIsForbidden) {
  const Problem problem{{30'000, 30'000}, {{0, 1, {{5, 7}, {29'999, 0, kForbidden}}}}};
  const Solution solution = solve(problem, {.universe = 30'001});
  EXPECT_TRUE(is_valid(problem, solution.tracks));
  EXPECT_THAT(solution.tracks, testing::Contains(Track{{0, 5}, {1, 7}}));
  EXPECT_EQ(solution.summary.universe, 30'001);
}

TEST(Auto, ProvesNoMoreForTinyWeightsOrALooseTolerance) {
  int unproved = 0;
  for (unsigned seed = 0; seed < 40; ++seed) {
    Problem problem = arbitrary_problem(seed, false);
    const Status status = solve(problem, {.lambda = 0.5, .trust_maps = false}).summary.status;
    unproved += status == Status::kOptimal ? 0 : 1;
    constexpr float kTiny = 1.0F / 65536;
    for (Map& map : problem.maps) {
      for (Match& match : map.matches) match.weight *= kTiny;
    }
    const SolverSummary tiny =
        solve(problem, {.lambda = 0.5 * kTiny, .trust_maps = false, .tolerance = 0.5}).summary;
    EXPECT_LE(tiny.bound.value_or(0) - tiny.objective, 0.01 * tiny.objective) << "seed " << seed;
  }
  EXPECT_GT(unproved, 0) << "some of the programs must have a gap";
}

TEST(Baselines, SpectralBearsHalfTheMapsFalse) {
  EXPECT_GE(exact_of_five({.objects = 80, .p_false = 0.5}, {.method = Method::kSpectral}), 4);
}

TEST(Baselines, RpcaBearsAFewFalseMaps) {
  EXPECT_GE(exact_of_five({.objects = 25, .universe = 8, .p_false = 0.05}, {.method = Method::kRpca}), 4);
}

TEST(Baselines, RpcaFillsInASparseMapGraph) {
  Instance instance = draw_instance({.objects = 50, .universe = 5, .p_set = 1, .p_false = 0}, 0);
  std::erase_if(instance.problem.maps, [](const Map& map) { return map.object_b - map.object_a > 6; });
  EXPECT_EQ(solve(instance.problem, {.method = Method::kRpca}).tracks, instance.truth);
}

TEST(Baselines, UnionFindDropsAComponentWithTwoPointsOfOneObject) {
  const Problem problem{{3, 2, 1}, {{0, 1, {{0, 0}, {2, 1}}}, {1, 2, {{0, 0}}}, {0, 2, {{1, 0}}}}};
  EXPECT_EQ(solve(problem, {.method = Method::kUnionFind}).tracks, (std::vector<Track>{{{0, 2}, {1, 1}}}));
}

TEST(Baselines, SpectralTakesAUniverseLargerThanTheProblem) {
  const Problem joined = draw_instance({.objects = 8, .universe = 4, .p_false = 0.5}, 0).problem;
  EXPECT_TRUE(
      is_valid(joined, solve(joined, {.method = Method::kSpectral, .universe = 1'000'000'000}).tracks));
}

}  // namespace
}  // namespace matchlift
