#include "geometry/view_graph.h"

#include <algorithm>
#include <numeric>

#include "geometry/distinctiveness.h"
#include "thresholds.h"

namespace matchlift {
namespace {

constexpr int kLeastCycles = 4;            // that must close, or fail, to say anything; chance closes none
constexpr double kLoopClosingShare = 0.4;  // of the distinctiveness of its images' best pairs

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
  std::ranges::stable_partition(order_, is_true);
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
  return hops(map.object_a, map.object_b) < 0 ? Standing::kBridge : Standing::kOpenLoop;
}

// The tracks grow by one match at a time, and refuse one that would put two points in one image.
void ViewGraph::admit(size_t pair) {
  const auto& [a, b, matches] = pairs_[pair].map;
  if (matches.empty()) return;
  adjacent_[a].push_back(b);
  adjacent_[b].push_back(a);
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

int ViewGraph::hops(int a, int b) const {
  std::vector<int> distance(views_.size(), -1);
  std::vector<int> queue = {a};
  distance[a] = 0;
  for (size_t next = 0; next < queue.size() && distance[b] < 0; ++next) {
    for (const int image : adjacent_[queue[next]]) {
      if (distance[image] >= 0) continue;
      distance[image] = distance[queue[next]] + 1;
      queue.push_back(image);
    }
  }
  return distance[b];
}

bool ViewGraph::close_loops(const LoopTest& closes) {
  bool any = false;
  for (const size_t k : order_) {
    if (standings_[k] != Standing::kOpenLoop) continue;
    const Map& map = pairs_[k].map;
    standings_[k] = test(k);
    const bool is_distinctive =
        distinctiveness_[k] >= kLoopClosingShare * std::min(best_of_[map.object_a], best_of_[map.object_b]);
    if (standings_[k] == Standing::kOpenLoop &&
        closes(map, hops(map.object_a, map.object_b)).value_or(is_distinctive))
      standings_[k] = Standing::kBridge;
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
