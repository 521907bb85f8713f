// The convex program against CSDP, an interior-point solver that shares no code with it.
#include <cmath>
#include <numeric>

#include "support/problems.h"
#include "support/workspace.h"

namespace matchlift {
namespace {

// In the SDPA format: maximise <C, X>, where block 1 is the lifted matrix and block 2 holds a slack for each
// inequality. It is written from the paper, and not from the product's matrices.
std::string sdpa_program(const Problem& problem, std::optional<int> universe, bool doubly_stochastic) {
  std::vector<int> first = {2};  // rows count from 1, and the first is the lifted one
  for (const int size : problem.sizes) first.push_back(first.back() + size);
  const auto object_of = [&](int row) { return std::ranges::upper_bound(first, row) - first.begin() - 1; };
  const double lambda = std::sqrt(problem.maps.size()) / (2.0 * static_cast<double>(problem.sizes.size()));
  std::map<std::pair<int, int>, double> input;
  for (const auto& [a, b, matches] : problem.maps) {
    for (const Match& match : matches)
      input[{first[a] + match.point_a, first[b] + match.point_b}] = match.weight;
  }
  std::string targets;
  std::string entries;
  int constraints = 0;
  int slacks = 0;
  const auto constrain = [&](const std::vector<std::pair<int, int>>& summed, double target, int slack_sign) {
    targets += fmt::format("{} ", target);
    ++constraints;
    for (const auto& [i, j] : summed)
      entries +=
          fmt::format("{} 1 {} {} {}\n", constraints, std::min(i, j), std::max(i, j), i == j ? 1 : 0.5);
    if (slack_sign != 0) entries += fmt::format("{0} 2 {1} {1} {2}\n", constraints, ++slacks, slack_sign);
  };
  constrain({{1, 1}}, universe.value_or(1), 0);
  for (int i = 2; i < first.back(); ++i) {
    constrain({{1, i}}, universe ? 1 : 0, 0);
    for (int j = i; j < first.back(); ++j) {
      const bool one_object = object_of(i) == object_of(j);
      constrain({{i, j}}, i == j ? 1 : 0, one_object ? 0 : -1);
      if (!one_object) entries += fmt::format("0 1 {} {} {}\n", i, j, (input[{i, j}] - lambda) / 2);
    }
    for (int object = 0; doubly_stochastic && object < std::ssize(problem.sizes); ++object) {
      std::vector<std::pair<int, int>> row;
      for (int j = first[object]; j < first[object + 1]; ++j) row.emplace_back(i, j);
      if (object != object_of(i)) constrain(row, 1, 1);
    }
  }
  return fmt::format("{}\n2\n{} {}\n{}\n{}", constraints, first.back() - 1, -slacks, targets, entries);
}

double csdp_optimum(const std::string& program) {
  const Workspace space;
  const Outcome outcome = shell("csdp " + space.write("program.dat-s", program).string());
  constexpr std::string_view kLabel = "Primal objective value:";
  EXPECT_THAT(outcome.out, testing::HasSubstr("Success: SDP solved"));
  return std::stod(outcome.out.substr(outcome.out.find(kLabel) + kLabel.size()));
}

void expect_csdp_optima(std::optional<int> universe, bool doubly_stochastic) {
  NEEDS_PROGRAM("csdp");
  int fractional = 0;
  for (unsigned seed = 0; seed < 10; ++seed) {
    SCOPED_TRACE(seed);
    const Problem problem = arbitrary_problem(seed, false);
    const double optimum = csdp_optimum(sdpa_program(problem, universe, doubly_stochastic));
    SolverOptions options{
        .method = Method::kSdp, .universe = universe, .doubly_stochastic = doubly_stochastic};
    const SolverSummary tuned = solve(problem, options).summary;
    EXPECT_EQ(tuned.status, Status::kConverged);
    EXPECT_NEAR(tuned.relaxed_objective.value(), optimum, 1e-3 * optimum);
    EXPECT_NEAR(tuned.bound.value(), optimum, 2e-3 * optimum);
    fractional += tuned.objective < 0.99 * optimum ? 1 : 0;
    for (const int iterations : {1, 3, 10, 30, 1000}) {
      options.max_iterations = iterations;
      EXPECT_GE(solve(problem, options).summary.bound.value(), optimum * (1 - 1e-6)) << iterations;
    }
    options.method = Method::kPaper;
    EXPECT_NEAR(solve(problem, options).summary.relaxed_objective.value(), optimum, 1e-2 * optimum);
  }
  EXPECT_GT(fractional, 0);
}

TEST(ConvexProgram, ReachesCsdpsOptimumWithTheLiftedRow) { expect_csdp_optima(4, false); }
TEST(ConvexProgram, ReachesCsdpsOptimumWithDoublyStochasticConstraints) {
  expect_csdp_optima(std::nullopt, true);
}

TEST(ConvexProgram, TellsALimitFromConvergence) {
  for (const Method method : {Method::kPaper, Method::kSdp}) {
    EXPECT_EQ(solve(arbitrary_problem(1, false), {.method = method, .max_iterations = 2}).summary.status,
              Status::kIterationLimit);
  }
}

TEST(ConvexProgram, EstimatesTheUniverseAndRecoversFromFalseMaps) {
  const Instance instance = draw_instance({.objects = 30, .universe = 6, .p_set = 0.8, .p_false = 0.4}, 0);
  for (const Method method : {Method::kPaper, Method::kSdp}) {
    const Solution solution = solve(instance.problem, {.method = method});
    EXPECT_EQ(solution.summary.universe, 6) << name(method);
    EXPECT_EQ(solution.tracks, instance.truth) << name(method);
  }
}

// Large enough for the steps that follow only a few eigenvectors.
TEST(ConvexProgram, ProvesALowRankSolutionWithABoundThatAlwaysHolds) {
  const Instance instance = draw_instance({.objects = 70, .universe = 8, .p_false = 0.4}, 0);
  const Solution solution = solve(instance.problem, {.method = Method::kSdp, .max_iterations = 300});
  EXPECT_EQ(solution.summary.status, Status::kConverged);
  EXPECT_EQ(solution.tracks, instance.truth);
  const double best = solution.summary.objective;
  EXPECT_NEAR(solution.summary.bound.value(), best, 1e-3 * std::abs(best));
  for (const int iterations : {1, 15, 45}) {
    EXPECT_GE(
        solve(instance.problem, {.method = Method::kSdp, .max_iterations = iterations}).summary.bound.value(),
        best - 1e-6 * std::abs(best));
  }
}

TEST(ConvexProgram, TakesMorePointsThanOneMatrixHoldsIfTheirComponentsAreSmall) {
  Problem problem{{kMaxDensePoints, kMaxDensePoints}, {{0, 1}}};
  for (int k = 0; k < kMaxDensePoints; ++k) problem.maps[0].matches.push_back({k, k});
  EXPECT_EQ(solve(problem, {.method = Method::kSdp}).tracks.size(), kMaxDensePoints);
}

// Only neighbours match, so X falls off along each track.
TEST(ConvexProgram, KeepsATrackWholeAlongAChainOfObjects) {
  constexpr int kObjects = 14;
  Problem problem{std::vector(kObjects, 2), {}};
  for (int a = 0; a + 1 < kObjects; ++a) problem.maps.push_back({a, a + 1, {{0, 0}, {1, 1}}});
  const Solution solution = solve(problem, {.method = Method::kSdp, .universe = 6, .lambda = 0.015});
  EXPECT_THAT(solution.tracks, testing::ElementsAre(testing::SizeIs(kObjects), testing::SizeIs(kObjects)));
}

// At this size a float cannot hold the size of the eigensolver's workspace.
TEST(ConvexProgram, FactorsThousandsOfPointsInSinglePrecision) {
  const Problem problem{{1450, 1449}, {{0, 1, {{0, 0}}}}};
  EXPECT_EQ(
      solve(problem, {.method = Method::kSdp, .universe = 2898, .max_iterations = 1}).summary.iterations, 1);
}

// The best value of any valid tracks, by trying each point in each earlier group.
double best_by_enumeration(const std::vector<std::vector<double>>& gain, std::vector<int>& group) {
  const size_t point = group.size();
  if (point == gain.size()) return 0;
  double best = -HUGE_VAL;
  for (int joined = 0; joined <= (group.empty() ? 0 : std::ranges::max(group) + 1); ++joined) {
    double value = 0;
    for (size_t other = 0; other < point; ++other) value += group[other] == joined ? gain[other][point] : 0;
    if (std::isinf(value)) continue;
    group.push_back(joined);
    best = std::max(best, value + best_by_enumeration(gain, group));
    group.pop_back();
  }
  return best;
}

TEST(Auto, CallsAnAnswerOptimalOnlyIfItIs) {
  constexpr double kCharge = 0.2;
  int proved = 0;
  for (unsigned seed = 0; seed < 150; ++seed) {
    Problem problem = arbitrary_problem(seed, true);
    const size_t objects = problem.sizes.size();
    std::vector<int> first(objects + 1);
    std::partial_sum(problem.sizes.begin(), problem.sizes.end(), first.begin() + 1);
    if (first.back() > 9 || problem.maps.size() < objects * (objects - 1) / 2) continue;
    std::vector gain(first.back(), std::vector(first.back(), -HUGE_VAL));
    for (const auto& [a, b, matches] : problem.maps) {
      for (int i = first[a]; i < first[a + 1]; ++i)
        std::fill(gain[i].begin() + first[b], gain[i].begin() + first[b + 1], -kCharge);
      for (const Match& match : matches)
        gain[first[a] + match.point_a][first[b] + match.point_b] +=
            match.weight + (match.weight > 0 ? kCharge : 0);
    }
    const SolverSummary summary = solve(problem, {.lambda = kCharge, .trust_maps = false}).summary;
    if (summary.status != Status::kOptimal) continue;
    std::vector<int> group;
    EXPECT_NEAR(summary.objective, best_by_enumeration(gain, group), 0.02) << "seed " << seed;
    proved += summary.routes.value().convex > 0 ? 1 : 0;
  }
  EXPECT_GT(proved, 3);
}

}  // namespace
}  // namespace matchlift
