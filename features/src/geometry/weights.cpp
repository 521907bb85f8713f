#include "geometry/weights.h"

#include <algorithm>
#include <set>

#include "geometry/motion.h"
#include "matchlift/disjoint_sets.h"
#include "thresholds.h"

namespace matchlift {
namespace {

// An implied match carries the errors of its whole chain, so it gets this many tolerances.
constexpr double kImpliedError = 1.3;
// Of an image's points. If so many move, its models are compromises, and may not forbid an implied match.
constexpr double kBentImageShare = 0.15;

// Collects matches by pair. Of two weights for one match, the first counts.
class MapBuilder {
 public:
  void add(Point a, Point b, float weight) {
    if (b < a) std::swap(a, b);
    maps_[{a.object, b.object}].push_back({a.index, b.index, weight});
  }
  void add(const Map& map, const Match& match) {
    add({map.object_a, match.point_a}, {map.object_b, match.point_b}, match.weight);
  }

  std::vector<Map> take_maps() {
    std::vector<Map> built;
    const auto ends = [](const Match& match) { return std::pair(match.point_a, match.point_b); };
    for (auto& [pair, matches] : maps_) {
      std::ranges::stable_sort(matches, {}, ends);
      const auto same = [&](const Match& a, const Match& b) { return ends(a) == ends(b); };
      matches.erase(std::unique(matches.begin(), matches.end(), same), matches.end());
      built.push_back({pair.first, pair.second, matches});
      matches = std::vector<Match>();
    }
    return built;
  }

 private:
  std::map<ImagePair, std::vector<Match>> maps_;
};

// The sets of points that matches join.
class Chains {
 public:
  explicit Chains(std::span<const int> sizes)
      : first_(sizes.size() + 1), sets_(std::reduce(sizes.begin(), sizes.end())) {
    std::partial_sum(sizes.begin(), sizes.end(), first_.begin() + 1);
  }
  int of(Point point) { return sets_.find(first_[point.object] + point.index); }
  void join(Point a, Point b) { sets_.join(of(a), of(b)); }

  std::vector<Track> all() {
    std::vector<Track> found(first_.back());
    for (int image = 0; image + 1 < std::ssize(first_); ++image) {
      for (int index = 0; index < first_[image + 1] - first_[image]; ++index)
        found[of({image, index})].push_back({image, index});
    }
    std::erase_if(found, [](const Track& chain) { return chain.size() < 3; });
    return found;
  }

 private:
  std::vector<int> first_;
  internal::DisjointSets sets_;
};

// A pair is false when most of its matches fail. The few that fit are then most likely repeats along an
// epipolar line.
bool mostly_fails(const Map& map, const PairVerdict& verdict) {
  int given = 0;
  int failing = 0;
  for (size_t k = 0; k < map.matches.size(); ++k) {
    given += map.matches[k].weight > 0 ? 1 : 0;
    failing += map.matches[k].weight > 0 && verdict.matches[k].cause != Cause::kNone ? 1 : 0;
  }
  return failing > kAgreeingShare * given;
}

// A strong pair is admitted, and has half as many matches as the best of one of its images.
std::array<std::vector<int>, 2> strong_and_weak(std::span<const Map> input, const ViewGraph& graph,
                                                size_t images) {
  const auto strength = [&](int k) { return graph.is_admitted(k) ? input[k].matches.size() : 0; };
  std::vector<size_t> best(images);
  for (int k = 0; k < std::ssize(input); ++k) {
    for (const int image : {input[k].object_a, input[k].object_b})
      best[image] = std::max(best[image], strength(k));
  }
  std::array<std::vector<int>, 2> pairs;
  for (int k = 0; k < std::ssize(input); ++k)
    pairs[2 * strength(k) > std::min(best[input[k].object_a], best[input[k].object_b]) ? 0 : 1].push_back(k);
  return pairs;
}

class Judge {
 public:
  Judge(std::span<const View> views, const Scene& scene, std::span<const Map> input,
        const Execution& execution)
      : views_(views), scene_(scene), input_(input), execution_(execution) {
    for (const View& view : views) evidence_.problem.sizes.push_back(static_cast<int>(view.points.size()));
    evidence_.pairs.resize(input.size());
  }

  // Each match against its pair's model; with none, what RANSAC and the view graph found stands.
  void test_in_two_views(const ViewGraph& graph, const GeometryOptions& options) {
    execution_.for_each(static_cast<int>(input_.size()), [&](int k) {
      const auto& [a, b, matches] = input_[k];
      PairVerdict& verdict = evidence_.pairs[k] = {scene_.kind(a, b)};
      const FittedMap& own = graph.pairs()[k];
      auto inlier = own.map.matches.begin();
      verdict.matches.reserve(matches.size());
      for (const Match& match : matches) {
        const bool is_inlier = inlier != own.map.matches.end() && *inlier == match;
        inlier += is_inlier ? 1 : 0;
        if (verdict.model == ModelKind::kNone) {
          const bool stands = graph.is_admitted(k) && (is_inlier || own.map.matches.empty());
          verdict.matches.push_back({stands ? Cause::kNone : Cause::kOffModel});
        } else {
          const double miss = error({a, match.point_a}, {b, match.point_b});
          verdict.matches.push_back({miss <= 1 ? Cause::kNone : Cause::kOffModel,
                                     static_cast<float>(miss) * scene_.tolerance(a, b)});
        }
      }
      if (options.marks_true(a, b) && mostly_fails(input_[k], verdict))
        verdict = {ModelKind::kNone, false, std::vector<MatchVerdict>(matches.size())};
      verdict.is_false = mostly_fails(input_[k], verdict);
    });
  }

  // The matches that stand so far.
  Problem candidates(std::span<const Map> guided) const {
    MapBuilder builder;
    for_each_match([&](const Map& map, const Match& match, const MatchVerdict& verdict, bool is_false) {
      if (verdict.cause == Cause::kNone && !is_false) builder.add(map, match);
    });
    for (const Map& map : guided) {
      for (const Match& match : map.matches) {
        if (error({map.object_a, match.point_a}, {map.object_b, match.point_b}) <= 1) builder.add(map, match);
      }
    }
    return {evidence_.problem.sizes, builder.take_maps()};
  }

  // Each match against the 3-D points that the others agree on, and then against its neighbours.
  void test_in_all_views(const PointGroups& groups, const ViewGraph& graph, const GeometryOptions& options) {
    std::vector<std::vector<int>> moving(input_.size());
    const auto test = [&](int k, bool may_move) {
      const auto& [a, b, matches] = input_[k];
      PairVerdict& verdict = evidence_.pairs[k];
      const bool overruled = options.marks_true(a, b) && verdict.model == ModelKind::kNone;
      for (int m = 0; m < std::ssize(matches); ++m) {
        Cause& cause = verdict.matches[m].cause;
        if (overruled) moving[k].push_back(m);
        if (!overruled && cause == Cause::kNone &&
            groups.apart({a, matches[m].point_a}, {b, matches[m].point_b}))
          cause = Cause::kOtherViews;
      }
      if (!overruled && may_move && (graph.is_admitted(k) || !verdict.is_false))
        moving[k] = free_moving_matches(views_, scene_, groups, input_[k], verdict);
      verdict.is_false = verdict.is_false && mostly_fails(input_[k], verdict);
      if (!verdict.is_false) return;
      moving[k].clear();
      for (MatchVerdict& match : verdict.matches) match.cause = Cause::kFalsePair;
    };
    // What moves shows it in the strong pairs. If they are rigid, what fails in a weak one is a repeated
    // pattern.
    const auto [strong, weak] = strong_and_weak(input_, graph, views_.size());
    execution_.for_each(static_cast<int>(strong.size()),
                        [&, &pairs = strong](int k) { test(pairs[k], true); });
    const bool any_moves =
        std::ranges::any_of(strong, [&](int k) { return std::ssize(moving[k]) >= kLeastSupport; });
    execution_.for_each(static_cast<int>(weak.size()),
                        [&, &pairs = weak](int k) { test(pairs[k], any_moves); });
    for (size_t k = 0; k < input_.size(); ++k) {
      for (const int m : moving[k]) {
        moving_.insert({input_[k].object_a, input_[k].matches[m].point_a});
        moving_.insert({input_[k].object_b, input_[k].matches[m].point_b});
      }
    }
  }

  Evidence weigh(const Problem& candidates, const PointGroups& groups) {
    MapBuilder builder;
    Chains chains(candidates.sizes);
    const auto reward = [&](const Map& map, const Match& match) {
      builder.add(map, match);
      if (match.weight > 0) chains.join({map.object_a, match.point_a}, {map.object_b, match.point_b});
    };
    for_each_match([&](const Map& map, const Match& match, const MatchVerdict& verdict, bool) {
      if (verdict.cause == Cause::kNone || match.weight < 0) reward(map, match);
    });
    // The rigid model had no right to guide a point that moves.
    for (const Map& map : candidates.maps) {
      for (const Match& match : map.matches) {
        const Point a{map.object_a, match.point_a};
        const Point b{map.object_b, match.point_b};
        if (!groups.apart(a, b) && !moving_.contains(a) && !moving_.contains(b)) reward(map, match);
      }
    }
    std::set<int> moving_chains;
    std::vector<double> moving_share(views_.size());
    for (const Point& point : moving_) {
      moving_chains.insert(chains.of(point));
      moving_share[point.object] += 1.0 / candidates.sizes[point.object];
    }

    for_each_match([&](const Map& map, Match match, const MatchVerdict& verdict, bool) {
      const int chain = chains.of({map.object_a, match.point_a});
      // A match that closes a cycle of a moving thing's matches belongs with them.
      const bool closes_cycle =
          moving_chains.contains(chain) && chain == chains.of({map.object_b, match.point_b});
      const float miss = verdict.error / scene_.tolerance(map.object_a, map.object_b);
      if (verdict.cause == Cause::kNone || closes_cycle || miss <= kImpliedError) return;
      match.weight =
          miss > kRoughError ? kForbidden : match.weight * (1 - miss) / static_cast<float>(kRoughError - 1);
      builder.add(map, match);
    });
    for (Track& chain : chains.all()) {
      if (moving_chains.contains(chains.of(chain.front()))) continue;
      std::erase_if(chain, [&](Point point) { return moving_share[point.object] > kBentImageShare; });
      forbid_implied(chain, groups, builder);
    }
    evidence_.problem.maps = builder.take_maps();
    evidence_.moving.assign(moving_.begin(), moving_.end());
    return std::move(evidence_);
  }

 private:
  double error(Point a, Point b) const {
    return scene_.error(a.object, views_[a.object].points[a.index], b.object,
                        views_[b.object].points[b.index]);
  }

  void for_each_match(const auto& visit) const {
    for (size_t k = 0; k < input_.size(); ++k) {
      for (size_t m = 0; m < input_[k].matches.size(); ++m)
        visit(input_[k], input_[k].matches[m], evidence_.pairs[k].matches[m], evidence_.pairs[k].is_false);
    }
  }

  // A chain through images with no camera can still join what the geometry keeps apart. Each point is tested
  // against those in the images that have a model with its own, so a long chain costs no more for each.
  void forbid_implied(const Track& chain, const PointGroups& groups, MapBuilder& builder) const {
    const auto in_one_world = [&](Point point) {
      return scene_.share_a_world(point.object, chain.front().object);
    };
    if (std::ranges::all_of(chain, in_one_world)) return;  // then it is one 3-D point
    for (const Point& a : chain) {
      for (const int image : scene_.near(a.object)) {
        for (const Point& b : std::span(std::ranges::lower_bound(chain, image, {}, &Point::object),
                                        std::ranges::upper_bound(chain, image, {}, &Point::object))) {
          const ModelKind kind = scene_.kind(a.object, image);
          if (kind == ModelKind::kCameras ? groups.apart(a, b)
                                          : kind != ModelKind::kNone && error(a, b) > kImpliedError)
            builder.add(a, b, kForbidden);
        }
      }
    }
  }

  std::span<const View> views_;
  const Scene& scene_;
  std::span<const Map> input_;
  const Execution& execution_;
  Evidence evidence_;
  std::set<Point> moving_;
};

}  // namespace

Evidence weigh_matches(std::span<const View> views, const Scene& scene, std::span<const Map> input,
                       const ViewGraph& graph, std::span<const Map> guided, const GeometryOptions& options,
                       const Execution& execution) {
  Judge judge(views, scene, input, execution);
  judge.test_in_two_views(graph, options);
  const Problem candidates = judge.candidates(guided);
  const PointGroups groups(views, scene, candidates, execution);
  judge.test_in_all_views(groups, graph, options);
  return judge.weigh(candidates, groups);
}

}  // namespace matchlift
