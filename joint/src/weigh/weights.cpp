#include "weigh/weights.h"

#include <algorithm>
#include <numeric>

#include "thinned.h"
#include "weigh/motion.h"

namespace matchlift {
namespace {

// An implied match carries the errors of its whole chain, so it gets this many tolerances.
constexpr double kImpliedError = 1.3;

// Of Gaussian errors in the plane, one in 5,000 is over this many times their median.
constexpr double kMediansOfNoise = 3.5;

// The points that their landmarks explain: within half a tolerance, or within the noise of their image and a
// tolerance of where the other views put them. Any two of one landmark are a true match, whatever their own
// pair says, since among the many pairs of a long track some fail by chance.
class CorePoints {
 public:
  CorePoints(const Scene& scene, const Execution& execution) : scene_(scene), is_core_(scene.set.views) {
    execution.for_each(scene.set.images(), [&](int image) {
      std::vector<Point> points;
      std::vector<double> errors;
      for (Point point{image, 0}; point.index < is_core_.size(image); ++point.index) {
        if (const Landmark* landmark = scene.landmark_of(point)) {
          points.push_back(point);
          errors.push_back(reprojection_error(landmark->position, scene.set.ray(point)));
        }
      }
      const double reach = errors.empty() ? 0 : std::max(kCoreError, kMediansOfNoise * median_of(errors));
      for (size_t k = 0; k < points.size();
           ++k) {  // a point draws a landmark of n views 1/n of the way to itself
        is_core_.at(points[k]) =
            errors[k] <= std::min(reach, 1 - 1.0 / scene.landmark_of(points[k])->views) ? 1 : 0;
      }
    });
  }

  bool agree(Point a, Point b) const {
    return is_core_[a] + is_core_[b] == 2 && scene_.landmark_of(a) == scene_.landmark_of(b);
  }

 private:
  const Scene& scene_;
  PointFlags is_core_;
};

// Cameras are fitted to whole tracks, so they allow a chain no more than they allow a match.
bool rules_out_implied(Point a, Point b, const Scene& scene) {
  const ModelKind kind = scene.kind(a.object, b.object);
  return kind != ModelKind::kNone && scene.error(a, b) > (kind == ModelKind::kCameras ? 1 : kImpliedError);
}

// Whether two points, and the landmarks that they observe, can be one 3-D point.
bool are_one_point(Point a, Point b, const Scene& scene) {
  const Landmark* of_a = scene.landmark_of(a);
  const Landmark* of_b = scene.landmark_of(b);
  if (of_a == of_b || !scene.set.share_a_world(a.object, b.object)) return true;
  if (scene.tracks().of(a) == scene.tracks().of(b)) return false;
  const auto explains = [&](const Landmark* landmark, Point other) {
    return landmark == nullptr || reprojection_error(landmark->position, scene.set.ray(other)) <= 1;
  };
  if (explains(of_a, b) && explains(of_b, a)) return true;
  // From a short baseline, a landmark's depth is rough.
  std::vector<Ray> rays = {scene.set.ray(a), scene.set.ray(b)};
  for (const Landmark* landmark : {of_a, of_b}) {
    for (int k = 0; landmark != nullptr && k < std::min<int>(landmark->views, Landmark::kSpread); ++k)
      rays.push_back(scene.set.ray(landmark->spread[k]));
  }
  return worst_reprojection_error(triangulate(rays), rays) <= kCoreError;
}

// A pair is false when most of its matches fail. The few that fit are then most likely repeats along an
// epipolar line.
bool mostly_fails(const MapView& map, const PairVerdict& verdict) {
  int given = 0;
  int failing = 0;
  for (size_t k = 0; k < map.matches.size(); ++k) {
    given += map.matches[k].weight > 0 ? 1 : 0;
    failing += map.matches[k].weight > 0 && verdict.matches[k].cause != Cause::kNone ? 1 : 0;
  }
  return failing > kAgreeingShare * given;
}

// Each match against its pair's model, and then against the landmarks.
// Those between `core` points get no error.
PairVerdict test_pair(const ViewGraph& graph, size_t pair, const Scene& scene, const CorePoints& core) {
  const auto& [a, b, matches] = graph.input(pair);
  const std::vector<bool>& is_inlier = graph.pairs()[pair].is_inlier;
  PairVerdict verdict{graph.status(pair) == PairStatus::kClosing ? ModelKind::kNone : scene.kind(a, b)};
  verdict.matches.reserve(matches.size());
  for (const Match& match : matches) {
    if (verdict.model == ModelKind::kNone) {
      const bool stands = graph.is_admitted(pair) && (is_inlier.empty() || is_inlier[verdict.matches.size()]);
      verdict.matches.push_back({stands ? Cause::kNone : Cause::kOffModel});
    } else if (core.agree({a, match.point_a}, {b, match.point_b})) {
      verdict.matches.emplace_back();
    } else {
      const double miss = scene.error({a, match.point_a}, {b, match.point_b});
      verdict.matches.push_back(
          {miss <= 1 ? Cause::kNone : Cause::kOffModel, static_cast<float>(miss) * scene.tolerance(a, b)});
    }
  }
  verdict.is_false = mostly_fails(graph.input(pair), verdict);
  for (size_t k = 0; k < matches.size() && verdict.model == ModelKind::kCameras; ++k) {
    Cause& cause = verdict.matches[k].cause;
    if (cause == Cause::kNone && !are_one_point({a, matches[k].point_a}, {b, matches[k].point_b}, scene))
      cause = Cause::kOtherViews;
  }
  return verdict;
}

// The matches of each pair that are believed to move. Motion shows in the strong pairs: those that are
// admitted, with half as many matches as the best of one of their images. If those are rigid, what fails in a
// weak one is a repeated pattern.
std::vector<std::vector<int>> believed(const std::vector<std::vector<Mover>>& movers,
                                       const ViewGraph& graph) {
  const auto strength = [&](size_t k) {
    return graph.is_admitted(k) ? static_cast<double>(graph.input(k).matches.size()) : 0;
  };
  const auto count_sure = [&](size_t k) {
    return std::ranges::count_if(movers[k], [](const Mover& mover) { return mover.is_believed(); });
  };
  struct Sums {
    double best = 0;
    double matches = 1;
    double moving = 0;
  };
  std::vector<Sums> sums(graph.views().size());
  for (size_t k = 0; k < graph.size(); ++k) {
    for (Sums* of : {&sums[graph.input(k).object_a], &sums[graph.input(k).object_b]}) {
      if (graph.is_admitted(k))
        *of = {std::max(of->best, strength(k)), of->matches + strength(k),
               of->moving + static_cast<double>(count_sure(k))};
    }
  }
  const auto is_strong = [&](size_t k) {
    return 2 * strength(k) > std::min(sums[graph.input(k).object_a].best, sums[graph.input(k).object_b].best);
  };
  bool any_moves = false;
  for (size_t k = 0; k < graph.size(); ++k)
    any_moves = any_moves || (is_strong(k) && count_sure(k) >= kLeastSupport);
  std::vector<std::vector<int>> moving(graph.size());
  for (size_t k = 0; k < graph.size(); ++k) {
    const Sums& a = sums[graph.input(k).object_a];
    const Sums& b = sums[graph.input(k).object_b];
    const double share =
        std::max((a.moving + b.moving) / (a.matches + b.matches),
                 static_cast<double>(count_sure(k)) / static_cast<double>(graph.input(k).matches.size() + 1));
    for (const Mover& mover : movers[k]) {
      if ((any_moves || is_strong(k)) && mover.is_believed(share)) moving[k].push_back(mover.match);
    }
  }
  return moving;
}

void judge_input(const ViewGraph& graph, const Scene& scene, const CorePoints& core,
                 const Execution& execution, Weights& weights) {
  weights.verdicts.resize(graph.size());
  std::vector<std::vector<Mover>> movers(graph.size());
  execution.for_each(static_cast<int>(graph.size()), [&](int k) {
    const PairVerdict verdict = test_pair(graph, k, scene, core);
    weights.verdicts[k] = PackedVerdict(verdict);
    if (graph.is_admitted(k) || !verdict.is_false) movers[k] = find_movers(scene, graph.input(k), verdict);
  });
  std::vector<std::vector<int>> moving = believed(movers, graph);
  for (size_t k = 0; k < graph.size(); ++k) {
    const auto& [a, b, matches] = graph.input(k);
    PairVerdict verdict = weights.verdicts[k].unpacked();
    if (verdict.is_false && graph.is_marked_true(k)) {  // the user overrules the model
      verdict = {ModelKind::kNone, false, std::vector<MatchVerdict>(matches.size())};
      moving[k].resize(matches.size());
      std::iota(moving[k].begin(), moving[k].end(), 0);
    }
    for (const int m : moving[k]) verdict.matches[m].cause = Cause::kNone;
    verdict.is_false = verdict.is_false && mostly_fails(graph.input(k), verdict);
    if (verdict.is_false) {
      for (MatchVerdict& match : verdict.matches) match.cause = Cause::kFalsePair;
    } else {
      for (const int m : moving[k])
        weights.moving.at({a, matches[m].point_a}) = weights.moving.at({b, matches[m].point_b}) = 1;
    }
    weights.verdicts[k] = PackedVerdict(verdict);
  }
}

// Of two weights for one match, the first counts.
void drop_repeats(std::vector<Match>& matches) {
  const auto ends = [](const Match& match) { return std::pair(match.point_a, match.point_b); };
  const auto unsorted = std::ranges::is_sorted_until(matches, {}, ends);  // the input is in order
  std::ranges::stable_sort(unsorted, matches.end(), {}, ends);
  std::ranges::inplace_merge(matches, unsorted, {}, ends);
  const auto same = [&](const Match& a, const Match& b) { return ends(a) == ends(b); };
  matches.erase(std::unique(matches.begin(), matches.end(), same), matches.end());
}

// The points of the tracks that move, as well as those whose own matches do.
PointFlags with_their_tracks(const Scene& scene, PointFlags moving) {
  for (const Track& track : scene.tracks().all()) {
    if (!track_moves(track, moving)) continue;
    for (const Point& point : track) moving.at(point) = 1;
  }
  return moving;
}

// A chain of matches that each pass can join what a model keeps apart. These are the matches that the tracks
// imply from an image, which the model contradicts and which do not move.
std::vector<Candidate> contradicted_from(int a, const Scene& scene, const CorePoints& core,
                                         const PointFlags& in_moving_track) {
  std::vector<Candidate> found;
  for (const int b : scene.tracks().near(a)) {
    const bool is_repeat = b < a && std::ranges::count(scene.tracks().near(b), a) > 0;
    if (is_repeat || scene.kind(a, b) == ModelKind::kNone) continue;
    const Map implied{a, b, scene.tracks().implied(a, b)};
    PairVerdict verdict;
    double moving = 0;
    verdict.matches.reserve(implied.matches.size());
    for (const Match& match : implied.matches) {
      const Point in_a{a, match.point_a};
      const Point in_b{b, match.point_b};
      const bool fails = !core.agree(in_a, in_b) && rules_out_implied(in_a, in_b, scene);
      verdict.matches.push_back({fails ? Cause::kOffModel : Cause::kNone});
      moving += in_moving_track[in_a];
    }
    for (const Mover& mover : find_movers(scene, {a, b, implied.matches}, verdict)) {
      if (mover.is_believed(moving / static_cast<double>(implied.matches.size())))
        verdict.matches[mover.match].cause = Cause::kNone;
    }
    for (size_t k = 0; k < implied.matches.size(); ++k) {
      if (verdict.matches[k].cause != Cause::kNone)
        found.push_back({{a, implied.matches[k].point_a}, {b, implied.matches[k].point_b}, kForbidden});
    }
  }
  return found;
}

bool keeps_weight(Cause cause, float weight) { return cause == Cause::kNone || weight < 0; }

// The weight of an input match that has failed by `miss` tolerances.
float penalty(float weight, float miss) {
  return miss > kRoughError ? kForbidden : weight * (1 - miss) / static_cast<float>(kRoughError - 1);
}

bool agrees_with_candidate(Point a, Point b, const Scene& scene) {
  const ModelKind kind = scene.kind(a.object, b.object);
  const bool is_known = kind == ModelKind::kCameras && scene.landmark_of(a) != nullptr &&
                        scene.landmark_of(a) == scene.landmark_of(b);
  return kind == ModelKind::kNone || is_known || (scene.error(a, b) <= 1 && are_one_point(a, b, scene));
}

}  // namespace

Weights weigh(const ViewGraph& graph, const Candidates& proposed, const Scene& scene, Candidates contradicted,
              const Execution& execution) {
  Weights weights{.moving = PointFlags(scene.set.views), .contradicted = std::move(contradicted)};
  const CorePoints core(scene, execution);
  judge_input(graph, scene, core, execution, weights);
  const PointFlags in_moving_track = with_their_tracks(scene, weights.moving);
  std::vector<std::vector<Candidate>> found(scene.set.images());
  execution.for_each(scene.set.images(),
                     [&](int a) { found[a] = contradicted_from(a, scene, core, in_moving_track); });
  for (const std::vector<Candidate>& some : found) weights.contradicted.add(some);

  std::map<ImagePair, int> pairs;  // with their number in the view graph, or -1
  for (const auto& entry : proposed) pairs[entry.first] = -1;
  for (const auto& entry : weights.contradicted) pairs[entry.first] = -1;
  for (int k = 0; k < std::ssize(graph.pairs()); ++k)
    pairs[{graph.input(k).object_a, graph.input(k).object_b}] = k;
  std::vector<Map>& maps = weights.others;
  for (const auto& [pair, number] : pairs) maps.push_back({pair.first, pair.second});
  execution.for_each(static_cast<int>(maps.size()), [&](int k) {
    auto& [image_a, image_b, weighed] = maps[k];
    const int pair = pairs.at({image_a, image_b});
    const float tolerance = scene.tolerance(image_a, image_b);
    const PairVerdict verdict = pair < 0 ? PairVerdict() : weights.verdicts[pair].unpacked();
    for (size_t m = 0; m < verdict.matches.size(); ++m) {
      const auto [a, b, weight] = graph.input(pair).matches[m];
      const auto [cause, error] = verdict.matches[m];
      const float miss = error / tolerance;
      if (!keeps_weight(cause, weight) && miss > kImpliedError &&
          (in_moving_track[{image_a, a}] == 0 || in_moving_track[{image_b, b}] == 0))
        weighed.push_back({a, b, penalty(weight, miss)});
    }
    // The rigid model has no right to propose or forbid for a point that moves.
    for (const Match& match : proposed.of({image_a, image_b})) {
      const Point a{image_a, match.point_a};
      const Point b{image_b, match.point_b};
      if (weights.moving[a] + weights.moving[b] + scene.unlike[a] + scene.unlike[b] + scene.still[a] +
                  scene.still[b] ==
              0 &&
          agrees_with_candidate(a, b, scene))
        weighed.push_back(match);
    }
    for (const Match& match : weights.contradicted.of({image_a, image_b})) {
      const Point a{image_a, match.point_a};
      const Point b{image_b, match.point_b};
      if (in_moving_track[a] + in_moving_track[b] == 0 && rules_out_implied(a, b, scene))
        weighed.push_back(match);
    }
    weighed.shrink_to_fit();
  });
  for (const auto& [pair, number] : pairs) weights.pair_numbers.push_back(number);
  return weights;
}

Problem take_problem(const ViewGraph& graph, Weights& weights, const Execution& execution) {
  Problem problem{.maps = std::exchange(weights.others, {})};
  execution.for_each(static_cast<int>(problem.maps.size()), [&](int k) {
    const int pair = weights.pair_numbers[k];
    const PairVerdict verdict = pair < 0 ? PairVerdict() : weights.verdicts[pair].unpacked();
    std::vector<Match> all;
    all.reserve(verdict.matches.size() + problem.maps[k].matches.size());
    for (size_t m = 0; m < verdict.matches.size(); ++m) {
      const Match& match = graph.input(pair).matches[m];
      if (keeps_weight(verdict.matches[m].cause, match.weight)) all.push_back(match);
    }
    std::ranges::copy(problem.maps[k].matches, std::back_inserter(all));
    drop_repeats(all);
    all.shrink_to_fit();
    problem.maps[k].matches = std::move(all);
  });
  std::erase_if(problem.maps, [](const Map& map) { return map.matches.empty(); });
  for (const View& view : graph.views()) problem.sizes.push_back(static_cast<int>(view.points.size()));
  return problem;
}

}  // namespace matchlift
