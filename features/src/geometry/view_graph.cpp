#include "geometry/view_graph.h"

#include <algorithm>
#include <numeric>

#include "geometry/distinctiveness.h"
#include "thresholds.h"

namespace matchlift {
namespace {

constexpr int kLeastCycles = 4;            // that must close, or fail, to say anything; chance closes none
constexpr double kLoopClosingShare = 0.4;  // of the distinctiveness of its images' best pairs
constexpr double kMostPlaneDrift = 0.5;    // long sides; a full turn with a wrong lens drifts by less

// Where a pinhole of the same focal length would see the points.
std::vector<cv::Point2f> undistorted_points(const View& view) {
  std::vector<cv::Point2f> points = view.points;
  if (!view.lens) return points;
  const Lens& lens = *view.lens;
  for (cv::Point2f& point : points) {
    const cv::Vec3d ray = lens.direction(point);
    point = lens.centre + cv::Point2d(ray[0], ray[1]) * lens.focal.x / std::max(ray[2], 0.01);
  }
  return points;
}

}  // namespace

ViewGraph::ViewGraph(std::span<const View> views, std::span<const Map> input, const GeometryOptions& options,
                     const MatchingOptions& matching, unsigned seed, const Execution& execution)
    : views_(views),
      pairs_(input.size()),
      standings_(input.size()),
      best_of_(views.size()),
      adjacent_(views.size()) {
  std::vector<std::vector<cv::Point2f>> points;
  for (const View& view : views) {
    points.push_back(undistorted_points(view));
    track_of_.emplace_back(view.points.size(), -1);
  }
  execution.for_each(static_cast<int>(input.size()), [&](int k) {
    auto& [a, b, matches] = pairs_[k].map = input[k];
    std::erase_if(matches, [](const Match& match) { return match.weight <= 0; });
    const auto given = std::ssize(matches);
    PairModel& model = pairs_[k].model =
        fit_model({points[a], points[b], matches}, pixel_tolerance(views[a], views[b], matching), seed);
    std::erase_if(matches, [&, a = a, b = b](const Match& match) {
      return !model.fits(points[a][match.point_a], points[b][match.point_b]);
    });
    if (std::ssize(matches) >= matching.min_matches * 2 / 3) return;
    matches.clear();
    if (given < matching.min_matches) model = {};  // too few to tell, which does not make the pair false
    standings_[k] = given < matching.min_matches ? Standing::kUntested : Standing::kRejected;
  });

  distinctiveness_ = distinctiveness(views, pairs_);
  order_.resize(pairs_.size());
  std::iota(order_.begin(), order_.end(), 0);
  std::ranges::stable_sort(order_, std::greater{}, [&](size_t k) { return distinctiveness_[k]; });
  const auto is_true = [&](size_t k) { return options.marks_true(input[k].object_a, input[k].object_b); };
  std::stable_partition(order_.begin(), order_.end(), is_true);
  for (const size_t k : order_) {
    if (is_true(k)) {
      standings_[k] = Standing::kConfirmed;
    } else if (options.pair_tests && !pairs_[k].map.matches.empty()) {
      standings_[k] = test(k);
    }
    if (is_admitted(k)) admit(k);
  }
}

std::optional<int> ViewGraph::implied(Point point, int image) const {
  const int number = track_of_[point.object][point.index];
  if (number < 0) return std::nullopt;
  const auto other = std::ranges::lower_bound(tracks_[number], image, {}, &Point::object);
  return other != tracks_[number].end() && other->object == image ? std::optional(other->index)
                                                                  : std::nullopt;
}

// Cycles come first, since they need no model, and so hold for things that move or bend.
Standing ViewGraph::test(size_t pair) const {
  const auto& [map, model] = pairs_[pair];
  const View& a = views_[map.object_a];
  const View& b = views_[map.object_b];
  int closed = 0;
  int failed = 0;
  for (const Match& match : map.matches) {
    const std::optional<int> in_b = implied({map.object_a, match.point_a}, map.object_b);
    const std::optional<int> in_a = implied({map.object_b, match.point_b}, map.object_a);
    if (!in_a && !in_b) continue;
    const double miss = in_b ? cv::norm(b.points[*in_b] - b.points[match.point_b])
                             : cv::norm(a.points[*in_a] - a.points[match.point_a]);
    ++(miss <= kRoughError * model.tolerance() ? closed : failed);
  }
  if (closed + failed >= kLeastCycles) return closed >= failed ? Standing::kConfirmed : Standing::kRejected;

  int tested = 0;
  int fitting = 0;
  for (int point = 0; point < std::ssize(a.points); ++point) {
    const std::optional<int> other = implied({map.object_a, point}, map.object_b);
    tested += other ? 1 : 0;
    fitting +=
        other && model.error(a.points[point], b.points[*other]) <= kRoughError * model.tolerance() ? 1 : 0;
  }
  if (tested >= kLeastSupport)
    return fitting >= kAgreeingShare * tested ? Standing::kConfirmed : Standing::kRejected;
  return path(map.object_a, map.object_b).empty() ? Standing::kBridge : Standing::kOpenLoop;
}

// The tracks grow by one match at a time, and refuse one that would put two points in one image.
void ViewGraph::admit(size_t pair) {
  const auto& [a, b, matches] = pairs_[pair].map;
  if (matches.empty()) return;
  adjacent_[a].push_back({b, pair});
  adjacent_[b].push_back({a, pair});
  for (const int image : {a, b}) best_of_[image] = std::max(best_of_[image], distinctiveness_[pair]);
  const auto track = [&](Point point) {
    int& number = track_of_[point.object][point.index];
    if (number < 0) {
      number = static_cast<int>(tracks_.size());
      tracks_.push_back({point});
    }
    return number;
  };
  Track both;
  for (const Match& match : matches) {
    const int kept = track({a, match.point_a});
    const int moved = track({b, match.point_b});
    if (kept == moved) continue;
    both.clear();
    std::ranges::merge(tracks_[kept], tracks_[moved], std::back_inserter(both));
    if (std::ranges::adjacent_find(both, {}, &Point::object) != both.end()) continue;
    for (const Point& point : tracks_[moved]) track_of_[point.object][point.index] = kept;
    tracks_[moved] = Track();
    tracks_[kept] = both;
  }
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
  cv::Point2f position = views_[map.object_a].points[match.point_a];
  int image = map.object_a;
  for (const size_t k : path) {
    const auto& [step, model] = pairs_[k];
    if (model.kind() != ModelKind::kHomography) return false;
    position = (step.object_a == image ? model : model.reversed()).transfer(position);
    image = step.object_a == image ? step.object_b : step.object_a;
  }
  return cv::norm(position - views_[image].points[match.point_b]) >
         kMostPlaneDrift * views_[image].long_side();
}

bool ViewGraph::close_loops(const LoopTest& closes) {
  bool any = false;
  for (const size_t k : order_) {
    if (standings_[k] != Standing::kOpenLoop) continue;
    const Map& map = pairs_[k].map;
    standings_[k] = test(k);
    if (standings_[k] == Standing::kOpenLoop) {
      const std::vector<size_t> around = path(map.object_a, map.object_b);
      const double best = std::min(best_of_[map.object_a], best_of_[map.object_b]);
      const bool is_plausible =
          distinctiveness_[k] >= kLoopClosingShare * best && !plane_contradicts(map, around);
      if (closes(map, static_cast<int>(around.size()), is_plausible).value_or(is_plausible))
        standings_[k] = Standing::kBridge;
    }
    if (is_admitted(k)) admit(k);
    any = any || is_admitted(k);
  }
  return any;
}

std::vector<FittedMap> ViewGraph::admitted_pairs() const {
  std::vector<FittedMap> admitted;
  for (size_t k = 0; k < pairs_.size(); ++k) {
    if (is_admitted(k) && !pairs_[k].map.matches.empty()) admitted.push_back(pairs_[k]);
  }
  return admitted;
}

std::vector<Track> ViewGraph::tracks() const {
  std::vector<Track> found;
  std::ranges::copy_if(tracks_, std::back_inserter(found),
                       [](const Track& track) { return track.size() > 1; });
  return found;
}

}  // namespace matchlift
