#include "weigh/view_graph.h"

#include <algorithm>
#include <numeric>

#include "geometry/thresholds.h"
#include "thinned.h"
#include "weigh/distinctiveness.h"

namespace matchlift {
namespace {

constexpr int kLeastCycles = 4;            // that must close, or fail, to say anything; chance closes none
constexpr size_t kMostSampled = 600;       // matches that RANSAC sees; more barely change its model
constexpr int kMostTriangles = 8;          // that a pair is tested in
constexpr double kLoopClosingShare = 0.4;  // of the distinctiveness of its images' best pairs
constexpr double kMostPlaneDrift = 0.5;    // long sides; a full turn with a wrong lens drifts by less

// How far the cameras may drift along an open loop, in long sides: at first, for each pair, and at most.
constexpr double kLeastDrift = 0.01;
constexpr double kDriftPerHop = 0.005;
constexpr double kMostDrift = 0.1;
constexpr double kPlausibleDrift = 3;  // times as much, if nothing else suggests a look-alike

// Where a pinhole of the same focal length would see a point. The pairs' models are fitted to these.
cv::Point2f ideal(const View& view, int index) {
  if (!view.lens || view.is_sphere()) return view.points[index];
  const cv::Vec3d ray = view.lens->direction(view.points[index]);
  return view.lens->centre + cv::Point2d(ray[0], ray[1]) * view.lens->focal.x / std::max(ray[2], 0.01);
}

}  // namespace

std::pair<double, double> median_errors(const Map& map, const Scene& scene) {
  std::array<std::vector<double>, 2> reprojection;
  std::vector<double> epipolar;
  for (const Match& match : thinned(map.matches, 200)) {
    const std::array<Point, 2> ends = {{{map.object_a, match.point_a}, {map.object_b, match.point_b}}};
    epipolar.push_back(scene.error(ends[0], ends[1]));
    for (const int side : {0, 1}) {
      if (const Landmark* landmark = scene.landmark_of(ends[1 - side]);
          landmark != nullptr && landmark->has_depth)
        reprojection[side].push_back(reprojection_error(landmark->position, scene.set.ray(ends[side])));
    }
  }
  std::vector<double> medians;
  for (const std::vector<double>& errors : reprojection) {
    if (std::ssize(errors) >= kLeastSupport / 3) medians.push_back(median_of(errors));
  }
  if (medians.empty()) medians = {median_of(epipolar)};
  return std::minmax(medians.front(), medians.back());
}

std::vector<FittedMap> fit_maps(const Scene& scene, std::span<const MapView> maps,
                                const Execution& execution) {
  const std::vector<View>& views = scene.views;
  const MatchingOptions& options = scene.set.matching;
  std::vector<FittedMap> pairs(maps.size());
  execution.for_each(static_cast<int>(maps.size()), [&](int k) {
    const auto& [a, b, given] = maps[k];
    Correspondences positions;
    for (const Match& match : given) {
      if (match.weight <= 0) continue;
      positions.add(ideal(views[a], match.point_a), ideal(views[b], match.point_b));
    }
    Correspondences sample;
    sample.spheres = spheres_of(views[a], views[b]);
    sample.a = thinned(positions.a, kMostSampled);
    sample.b = thinned(positions.b, kMostSampled);
    FittedMap& pair =
        pairs[k] = {maps[k], fit_model(sample, pixel_tolerance(views[a], views[b], options), scene.set.seed)};
    for (int m = 0; const Match& match : given) {
      pair.is_inlier.push_back(match.weight > 0 && pair.model.fits(positions.a[m], positions.b[m]));
      pair.inlier_count += pair.is_inlier.back() ? 1 : 0;
      m += match.weight > 0 ? 1 : 0;
    }
    if (pair.inlier_count < std::max(1, options.min_matches * 2 / 3)) pair = {maps[k]};
  });
  return pairs;
}

ViewGraph::ViewGraph(const Scene& scene, const JointOptions& options)
    : views_(scene.views),
      known_(scene.known),
      options_(options),
      best_of_(views_.size()),
      adjacent_(views_.size()),
      joined_(views_.size()) {}

void ViewGraph::add(std::vector<FittedMap> pairs, const Execution& execution) {
  if (pairs.empty()) return;
  std::vector<size_t> order(pairs.size());
  std::iota(order.begin(), order.end(), size());
  std::ranges::move(pairs, std::back_inserter(pairs_));
  statuses_.resize(size(), PairStatus::kAdmitted);
  distinctiveness_ = distinctiveness(views_, pairs_, execution);
  is_distrusted_.resize(size());
  closes_cycles_.resize(size());
  take_in_order(std::move(order));
}

void ViewGraph::distrust(std::span<const size_t> pairs) {
  for (const size_t k : pairs) is_distrusted_[k] = true;
  std::ranges::fill(best_of_, 0);
  adjacent_.assign(views_.size(), {});
  joined_ = DisjointSets(views_.size());
  take_in_order(std::exchange(order_, {}));
}

void ViewGraph::take_in_order(std::vector<size_t> order) {
  std::ranges::stable_sort(order, std::greater{}, [&](size_t k) {
    return std::tuple(is_marked_true(k), !is_distrusted_[k], distinctiveness_[k]);
  });
  for (const size_t k : order) {
    const auto& [a, b, matches] = input(k);
    numbers_[std::minmax(a, b)] = k;
    const auto given = std::ranges::count_if(matches, [](const Match& match) { return match.weight > 0; });
    if (is_marked_true(k)) {
      statuses_[k] = PairStatus::kAdmitted;
    } else if (pairs_[k].inlier_count == 0) {  // too few to tell do not make a pair false
      statuses_[k] = given < options_.matching.min_matches ? PairStatus::kAdmitted : PairStatus::kRejected;
    } else if (options_.geometry.pair_tests) {
      statuses_[k] = is_distrusted_[k] ? PairStatus::kOpenLoop : test(k, implied_by_triangles(a, b));
    }
    if (is_admitted(k)) admit(k);
    order_.push_back(k);
  }
}

// For each point of a: the point of b that two admitted pairs lead to, or -1.
std::vector<int> ViewGraph::implied_by_triangles(int a, int b) const {
  const auto from = [&](int image, size_t pair) {
    return pairs_[pair].map.object_a == image ? pairs_[pair].inliers() : reversed(pairs_[pair].inliers());
  };
  std::vector<int> implied(views_[a].points.size(), -1);
  int triangles = 0;
  for (const auto& [third, first_pair] : adjacent_[a]) {
    const auto second = std::ranges::find(adjacent_[b], third, &Link::image);
    if (second == adjacent_[b].end()) continue;
    std::vector<int> onwards(views_[third].points.size(), -1);
    for (const Match& match : from(third, second->pair).matches) onwards[match.point_a] = match.point_b;
    for (const Match& match : from(a, first_pair).matches) {
      if (implied[match.point_a] < 0) implied[match.point_a] = onwards[match.point_b];
    }
    if (++triangles == kMostTriangles) break;
  }
  return implied;
}

// Cycles come first, since they need no model, and so hold for things that move or bend.
PairStatus ViewGraph::test(size_t pair, const std::vector<int>& implied) {
  const Map map = pairs_[pair].inliers();
  const PairModel& model = pairs_[pair].model;
  const std::vector<cv::Point2f>& a = views_[map.object_a].points;
  const std::vector<cv::Point2f>& b = views_[map.object_b].points;
  std::vector<int> implied_back(b.size(), -1);
  int tested = 0;
  int fitting = 0;
  for (int point = 0; point < std::ssize(a); ++point) {
    if (implied[point] < 0) continue;
    implied_back[implied[point]] = point;
    ++tested;
    const float error =
        model.error(ideal(views_[map.object_a], point), ideal(views_[map.object_b], implied[point]));
    fitting += error <= kRoughError * model.tolerance() ? 1 : 0;
  }
  int closed = 0;
  int failed = 0;
  for (const Match& match : map.matches) {
    const int in_b = implied[match.point_a];
    const int in_a = implied_back[match.point_b];
    if (in_a < 0 && in_b < 0) continue;
    const double miss =
        in_b >= 0 ? cv::norm(b[in_b] - b[match.point_b]) : cv::norm(a[in_a] - a[match.point_a]);
    ++(miss <= kRoughError * model.tolerance() ? closed : failed);
  }
  closes_cycles_[pair] = closed >= std::max(failed, kLeastCycles);
  if (closed + failed >= kLeastCycles)
    return closed >= failed ? PairStatus::kAdmitted : PairStatus::kRejected;
  if (tested >= kLeastSupport)
    return fitting >= kAgreeingShare * tested ? PairStatus::kAdmitted : PairStatus::kRejected;
  return joined_.find(map.object_a) == joined_.find(map.object_b) ? PairStatus::kOpenLoop
                                                                  : PairStatus::kAdmitted;
}

void ViewGraph::admit(size_t pair) {
  const auto& [a, b, matches] = input(pair);
  if (pairs_[pair].inlier_count == 0) return;
  adjacent_[a].push_back({b, pair});
  adjacent_[b].push_back({a, pair});
  joined_.join(a, b);
  for (const int image : {a, b}) best_of_[image] = std::max(best_of_[image], distinctiveness_[pair]);
}

std::vector<size_t> ViewGraph::path(int a, int b) const {
  std::vector<Link> towards_b(views_.size(), {-1, 0});
  std::vector<int> queue = {b};
  for (size_t next = 0; next < queue.size() && towards_b[a].image < 0; ++next) {
    for (const auto& [image, pair] : adjacent_[queue[next]]) {
      if (image == b || towards_b[image].image >= 0) continue;
      towards_b[image] = {queue[next], pair};
      queue.push_back(image);
    }
  }
  std::vector<size_t> pairs;
  for (int image = a; towards_b[image].image >= 0; image = towards_b[image].image)
    pairs.push_back(towards_b[image].pair);
  return pairs;
}

// On a plane, or for a camera that only turns, the homographies along a path say where a point must be.
bool ViewGraph::plane_contradicts(const Map& map, std::span<const size_t> path) const {
  const Match& match = map.matches[map.matches.size() / 2];
  cv::Point2f position = ideal(views_[map.object_a], match.point_a);
  int image = map.object_a;
  for (const size_t k : path) {
    const MapView& step = input(k);
    const PairModel& model = pairs_[k].model;
    if (model.kind() != ModelKind::kHomography || views_[image].is_sphere()) return false;
    position = (step.object_a == image ? model : model.reversed()).transfer(position);
    image = step.object_a == image ? step.object_b : step.object_a;
  }
  return cv::norm(position - ideal(views_[image], match.point_b)) >
         kMostPlaneDrift * views_[image].long_side();
}

double ViewGraph::close_loops(const Scene& scene, bool may_drift) {
  std::ranges::replace(statuses_, PairStatus::kClosing, PairStatus::kAdmitted);
  double drift = 0;
  std::set<std::pair<int, int>> bridged;  // groups
  for (const size_t k : order_) {
    if (statuses_[k] != PairStatus::kOpenLoop) continue;
    const Map map = pairs_[k].inliers();
    const auto& [a, b, matches] = map;
    const bool has_cameras = scene.set.share_a_world(a, b);
    if (is_distrusted_[k] && !has_cameras) continue;
    std::vector<int> implied = implied_by_triangles(a, b);
    for (const Match& match : scene.tracks().implied(a, b)) implied[match.point_a] = match.point_b;
    statuses_[k] = test(k, implied);
    if (is_distrusted_[k] && is_admitted(k)) statuses_[k] = PairStatus::kOpenLoop;  // copies close cycles too
    const auto [lesser_miss, greater_miss] = has_cameras ? median_errors(map, scene) : std::pair(0.0, 0.0);
    const double side = views_[a].long_side() / scene.set.tolerance(a);  // in tolerances
    if (statuses_[k] == PairStatus::kOpenLoop) {
      const std::vector<size_t> around = path(a, b);
      const bool is_plausible =
          distinctiveness_[k] >= kLoopClosingShare * std::min(best_of_[a], best_of_[b]) &&
          !plane_contradicts(map, around);
      const double allowed =
          std::min(kMostDrift, kLeastDrift + kDriftPerHop * static_cast<double>(around.size())) *
          (is_plausible ? kPlausibleDrift : 1);
      // The pairs that join two groups are too weak to join their cameras, so nothing speaks against the best
      // of these.
      const bool is_bridge = !has_cameras && std::min(scene.set.group(a), scene.set.group(b)) >= 0 &&
                             may_drift &&
                             bridged.insert(std::minmax({scene.set.group(a), scene.set.group(b)})).second;
      if (has_cameras ? lesser_miss <= allowed * side : is_plausible || is_bridge)
        statuses_[k] = PairStatus::kAdmitted;
    }
    if (!is_admitted(k)) continue;
    admit(k);
    if (!may_drift || scene.set.trusts(a, b) || greater_miss <= 1 ||
        lesser_miss > kPlausibleDrift * kMostDrift * side)
      continue;
    statuses_[k] = PairStatus::kClosing;
    drift = std::max(drift, std::min(greater_miss, side));
  }
  return drift;
}

}  // namespace matchlift
