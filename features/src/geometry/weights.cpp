#include "geometry/weights.h"

#include <algorithm>
#include <numeric>

#include "geometry/places.h"
#include "matchlift/disjoint_sets.h"

namespace matchlift {
namespace {

// A pair is false when less than this share of its matches fit the geometry of the rest. The few that do
// are then most likely repeats along an epipolar line.
constexpr double kLeastTrueShare = 0.4;
// An implied match carries the errors of its whole chain, so it gets this many tolerances.
constexpr float kImpliedSlack = 1.3;
constexpr float kFarOff = 6;             // tolerances; no error of the models accounts for more
constexpr size_t kMaxChainPoints = 400;  // every two points of a chain are tested

// Collects matches by pair. Of two weights for one match, the first counts.
class MapBuilder {
 public:
  void add(Point a, Point b, float weight) {
    if (b < a) std::swap(a, b);
    maps_[{a.object, b.object}].push_back({a.index, b.index, weight});
  }

  std::vector<Map> maps() {
    std::vector<Map> built;
    const auto ends = [](const Match& match) { return std::pair(match.point_a, match.point_b); };
    for (auto& [pair, matches] : maps_) {
      std::ranges::stable_sort(matches, {}, ends);
      const auto same = [&](const Match& a, const Match& b) { return ends(a) == ends(b); };
      matches.erase(std::unique(matches.begin(), matches.end(), same), matches.end());
      built.push_back({pair.first, pair.second, matches});
    }
    return built;
  }

 private:
  std::map<ImagePair, std::vector<Match>> maps_;
};

// What RANSAC and the pair tests found. They keep the order of the matches.
PairVerdict earlier_verdict(const Map& map, const FittedMap& tested) {
  const bool untested = tested.model.kind() == ModelKind::kNone;
  PairVerdict verdict{ModelKind::kNone, !untested && tested.map.matches.empty()};
  const Cause against = verdict.is_false ? Cause::kFalsePair : Cause::kOffModel;
  auto inlier = tested.map.matches.begin();
  for (const Match& match : map.matches) {
    const bool kept = inlier != tested.map.matches.end() && *inlier == match;
    inlier += kept ? 1 : 0;
    verdict.matches.push_back({kept || untested ? Cause::kNone : against});
  }
  return verdict;
}

PairVerdict judge_pair(const Scene& scene, const Map& map, const FittedMap& tested) {
  const PairModel model = scene.model(map.object_a, map.object_b);
  if (model.kind() == ModelKind::kNone) return earlier_verdict(map, tested);
  PairVerdict verdict{model.kind()};
  const auto size = static_cast<double>(
      std::ranges::count_if(map.matches, [](const Match& match) { return match.weight > 0; }));
  int fitting = 0;
  for (const Match& match : map.matches) {
    const float error = model.error(scene.position({map.object_a, match.point_a}),
                                    scene.position({map.object_b, match.point_b}));
    verdict.matches.push_back({error <= model.tolerance() ? Cause::kNone : Cause::kOffModel, error});
    fitting += error <= model.tolerance() && match.weight > 0 ? 1 : 0;
  }
  verdict.is_false = fitting < kLeastTrueShare * size;
  if (verdict.is_false) {
    for (MatchVerdict& match : verdict.matches) match.cause = Cause::kFalsePair;
  }
  return verdict;
}

std::vector<Track> chains(const Problem& problem) {
  std::vector<int> first(problem.sizes.size() + 1);
  std::partial_sum(problem.sizes.begin(), problem.sizes.end(), first.begin() + 1);
  internal::DisjointSets joined(first.back());
  for (const auto& [a, b, matches] : problem.maps) {
    for (const Match& match : matches) {
      if (match.weight > 0) joined.join(first[a] + match.point_a, first[b] + match.point_b);
    }
  }
  std::vector<Track> found(first.back());
  for (int image = 0; image < std::ssize(problem.sizes); ++image) {
    for (int index = 0; index < problem.sizes[image]; ++index)
      found[joined.find(first[image] + index)].push_back({image, index});
  }
  std::erase_if(found, [](const Track& chain) { return chain.size() < 3 || chain.size() > kMaxChainPoints; });
  return found;
}

// Two views: each match against its pair's model. A match that fails earns no reward, but other paths may
// still show it to be right unless it is far off.
std::vector<Map> fitting_matches(const Scene& scene, std::span<const Map> input,
                                 std::span<const PairVerdict> verdicts, std::span<const Map> guided) {
  MapBuilder builder;
  for (size_t k = 0; k < input.size(); ++k) {
    const auto& [a, b, matches] = input[k];
    for (size_t m = 0; m < matches.size(); ++m) {
      const auto [cause, error] = verdicts[k].matches[m];
      const bool as_given = cause == Cause::kNone || matches[m].weight < 0;
      if (as_given || error > kFarOff * scene.camera(a).tolerance) {
        builder.add({a, matches[m].point_a}, {b, matches[m].point_b},
                    as_given ? matches[m].weight : kForbidden);
      }
    }
  }
  for (const auto& [a, b, matches] : guided) {
    const PairModel model = scene.model(a, b);
    for (const Match& match : matches) {
      if (model.fits(scene.position({a, match.point_a}), scene.position({b, match.point_b}))) {
        builder.add({a, match.point_a}, {b, match.point_b}, match.weight);
      }
    }
  }
  return builder.maps();
}

// Implied matches: chains through images with no camera can still join what the geometry keeps apart.
std::vector<Map> forbid_implied(const Scene& scene, const Places& places, const Problem& problem) {
  const auto contradicted = [&](Point a, Point b) {
    if (scene.share_a_world(a.object, b.object)) return places.apart(a, b);
    const PairModel model = scene.model(a.object, b.object);
    return model.kind() != ModelKind::kNone &&
           model.error(scene.position(a), scene.position(b)) > kImpliedSlack * model.tolerance();
  };
  MapBuilder builder;
  for (const Track& chain : chains(problem)) {
    const auto in_one_world = [&](Point point) {
      return scene.share_a_world(point.object, chain.front().object);
    };
    if (std::ranges::all_of(chain, in_one_world)) continue;  // then it is one place
    for (auto a = chain.begin(); a != chain.end(); ++a) {
      for (auto b = a + 1; b != chain.end(); ++b) {
        if (a->object != b->object && contradicted(*a, *b)) builder.add(*a, *b, kForbidden);
      }
    }
  }
  for (const auto& [a, b, matches] : problem.maps) {
    for (const Match& match : matches) builder.add({a, match.point_a}, {b, match.point_b}, match.weight);
  }
  return builder.maps();
}

}  // namespace

Evidence weigh_matches(const Scene& scene, std::span<const int> sizes, std::span<const Map> input,
                       std::span<const FittedMap> tested, std::span<const Map> guided) {
  Evidence evidence{{{sizes.begin(), sizes.end()}, {}}};
  for (size_t k = 0; k < input.size(); ++k) evidence.pairs.push_back(judge_pair(scene, input[k], tested[k]));
  evidence.problem.maps = fitting_matches(scene, input, evidence.pairs, guided);

  // All views: each match against the places that the others agree on.
  const Places places(scene, evidence.problem);
  for (size_t k = 0; k < input.size(); ++k) {
    const auto& [a, b, matches] = input[k];
    for (size_t m = 0; m < matches.size(); ++m) {
      Cause& cause = evidence.pairs[k].matches[m].cause;
      if (cause == Cause::kNone && places.apart({a, matches[m].point_a}, {b, matches[m].point_b}))
        cause = Cause::kOtherViews;
    }
  }
  for (Map& map : evidence.problem.maps) {
    for (Match& match : map.matches) {
      if (match.weight > 0 && places.apart({map.object_a, match.point_a}, {map.object_b, match.point_b}))
        match.weight = kForbidden;
    }
  }
  evidence.problem.maps = forbid_implied(scene, places, evidence.problem);
  return evidence;
}

}  // namespace matchlift
