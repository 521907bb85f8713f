#include <algorithm>
#include <numeric>
#include <random>

#include <climits>
#include "matchlift/assignment.h"
#include "matchlift/error.h"

#include "support/problems.h"

namespace matchlift {
namespace {

class EveryMethod : public testing::TestWithParam<Method> {};
INSTANTIATE_TEST_SUITE_P(Solve, EveryMethod, testing::ValuesIn(kAllMethods), [](const auto& info) {
  std::string text(name(info.param));
  std::erase(text, '-');
  return text;
});

TEST_P(EveryMethod, GivesAValidAnswerToAnything) {
  for (unsigned seed = 0; seed < 60; ++seed) {
    const Problem problem = arbitrary_problem(seed, true);
    const SolverOptions options{
        .method = GetParam(), .doubly_stochastic = seed % 3 == 0, .max_iterations = seed % 2 == 0 ? 3 : 200};
    EXPECT_TRUE(is_valid(problem, solve(problem, options).tracks)) << "seed " << seed;
  }
}

TEST_P(EveryMethod, FindsNoTracksWhereNothingMatches) {
  for (const Problem& problem :
       {Problem{}, Problem{{0, 0}, {{0, 1}}}, Problem{{2, 3}, {}}, Problem{{2, 3}, {{0, 1}}}}) {
    SolverOptions options{.method = GetParam()};
    if (GetParam() == Method::kPaper) options.universe = 5;  // Algorithm 1 finds fewer, which forces merges
    EXPECT_THAT(solve(problem, options).tracks, testing::IsEmpty());
  }
}

TEST_P(EveryMethod, ReturnsConsistentCompleteInputUnchanged) {
  for (unsigned seed = 0; seed < 8; ++seed) {
    const Instance instance = draw_instance({.objects = 12, .universe = 6, .p_set = 0.7, .p_false = 0}, seed);
    SolverOptions options{.method = GetParam()};
    if (GetParam() != Method::kAuto) options.universe = 6;
    EXPECT_EQ(solve(instance.problem, options).tracks, instance.truth) << "seed " << seed;
  }
}

TEST_P(EveryMethod, GivesTheSameAnswerOnAnyNumberOfThreads) {
  const Problem problem = draw_instance({.objects = 14, .universe = 6, .p_false = 0.6}, 1).problem;
  EXPECT_EQ(solve(problem, {.method = GetParam()}, {1}).tracks,
            solve(problem, {.method = GetParam()}, {3}).tracks);
}

Instance renumbered(Instance instance, unsigned seed) {
  std::mt19937 random(seed);
  const auto permutation = [&](size_t size) {
    std::vector<int> order(size);
    std::iota(order.begin(), order.end(), 0);
    std::ranges::shuffle(order, random);
    return order;
  };
  const std::vector<int> objects = permutation(instance.problem.sizes.size());
  std::vector<std::vector<int>> points;
  for (const int size : instance.problem.sizes) points.push_back(permutation(size));
  for (size_t object = 0; object < objects.size(); ++object)
    instance.problem.sizes[objects[object]] = static_cast<int>(points[object].size());
  for (Map& map : instance.problem.maps) {
    for (Match& match : map.matches)
      match = {points[map.object_a][match.point_a], points[map.object_b][match.point_b]};
    map = {objects[map.object_a], objects[map.object_b], map.matches};
  }
  for (Track& track : instance.truth) {
    for (Point& point : track) point = {objects[point.object], points[point.object][point.index]};
    std::ranges::sort(track);
  }
  std::ranges::sort(instance.truth);
  return instance;
}

TEST(Solve, RenumberingChangesNothingWhereRecoveryIsExact) {
  for (const Method method : {Method::kAuto, Method::kSdp, Method::kPaper}) {
    for (unsigned seed = 0; seed < 3; ++seed) {
      const Instance instance =
          draw_instance({.objects = 20, .universe = 5, .p_set = 0.8, .p_false = 0.2}, seed);
      const Instance other = renumbered(instance, seed);
      EXPECT_EQ(solve(instance.problem, {.method = method}).tracks, instance.truth) << name(method) << seed;
      EXPECT_EQ(solve(other.problem, {.method = method}).tracks, other.truth) << name(method) << seed;
    }
  }
}

TEST(Solve, APenaltyCutsAChainAtItsWeakerMatch) {
  for (const Method method : {Method::kAuto, Method::kSdp, Method::kPaper}) {
    const auto tracks_with = [&](float penalty) {
      const Problem chain{{1, 1, 1}, {{0, 1, {{0, 0, 3}}}, {1, 2, {{0, 0, 1}}}, {0, 2, {{0, 0, penalty}}}}};
      return solve(chain, {.method = method, .universe = 3, .lambda = 0.05, .trust_maps = false}).tracks;
    };
    EXPECT_EQ(tracks_with(-0.01F), (std::vector<Track>{{{0, 0}, {1, 0}, {2, 0}}})) << name(method);
    EXPECT_EQ(tracks_with(-5), (std::vector<Track>{{{0, 0}, {1, 0}}})) << name(method);
    EXPECT_EQ(tracks_with(kForbidden), (std::vector<Track>{{{0, 0}, {1, 0}}})) << name(method);
  }
}

TEST(Solve, NamesWhatIsWrongWithItsInput) {
  const auto refuses = [](const Problem& problem, const SolverOptions& options, const char* cause) {
    EXPECT_THAT([&] { solve(problem, options); },
                testing::ThrowsMessage<InputError>(testing::HasSubstr(cause)));
  };
  refuses({{2, 2}, {{0, 1, {{0, 2}}}}}, {}, "point");
  refuses({{2, 2}, {{1, 1}}}, {}, "object");
  refuses({{2, 2}, {{0, 1}, {1, 0}}}, {}, "map");
  refuses({{2, 2}, {{0, 1, {{0, 0, NAN}}}}}, {}, "weight");
  refuses({{2, 2}, {}}, {.universe = 1}, "universe");
  refuses({{2, 2}, {}}, {.lambda = -1}, "lambda");
  refuses({{kMaxDensePoints, 1}, {}}, {.method = Method::kPaper}, "auto");
}

TEST(Problem, HelpersRefuseWhatTheyCannotIndex) {
  EXPECT_THROW(best_assignment({{0, -1}}), InputError);
  EXPECT_THROW(best_assignment({{-1, 0}}), InputError);
  EXPECT_THROW(implied_maps({{{1, 0}, {0, 0}}}), InputError);
}

}  // namespace
}  // namespace matchlift
