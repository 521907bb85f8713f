// With no charge and no trust, components do not affect each other. Those that contradict nothing are tracks
// as they are. The others are solved in batches, which fit the processor's cache and can run side by side, so
// the whole problem is never laid out as a Graph.
#include <algorithm>
#include <numeric>
#include <utility>

#include "disjoint_sets.h"
#include "methods.h"

namespace matchlift {
namespace {

constexpr size_t kBatchPoints = 10'000;

// The components of two points or more, in order of first point.
class Components {
 public:
  explicit Components(const Problem& problem) : first_(problem.sizes.size() + 1) {
    std::partial_sum(problem.sizes.begin(), problem.sizes.end(), first_.begin() + 1);
    DisjointSets joined(points());
    for (const auto& [a, b, matches] : problem.maps) {
      for (const Match& match : matches) {
        if (match.weight > 0) joined.join(first_[a] + match.point_a, first_[b] + match.point_b);
      }
    }
    number_of_.resize(points());  // until a point's turn, how many points it names
    for (int point = 0; point < points(); ++point) ++number_of_[joined.find(point)];
    for (int object = 0, point = 0; object < std::ssize(problem.sizes); ++object) {
      for (int index = 0; index < problem.sizes[object]; ++index, ++point) {
        const int size = number_of_[point];
        if (size > 1) all.emplace_back().reserve(size);
        number_of_[point] =
            size == 0 ? number_of_[joined.find(point)] : (size > 1 ? static_cast<int>(all.size()) - 1 : -1);
        if (size != 1) all[number_of_[point]].push_back({object, index});
      }
    }
  }

  int points() const { return first_.back(); }

  // Calls visit(component, map, match) with the numbers of each match that lies within a component.
  void for_each_match(const Problem& problem, const auto& visit) const {
    for (int map = 0; map < std::ssize(problem.maps); ++map) {
      const auto& [a, b, matches] = problem.maps[map];
      for (int k = 0; k < std::ssize(matches); ++k) {
        const int component = number_of_[first_[a] + matches[k].point_a];
        if (component >= 0 && component == number_of_[first_[b] + matches[k].point_b])
          visit(component, map, k);
      }
    }
  }

  std::vector<std::vector<Point>> all;  // each ascending

 private:
  std::vector<int> first_;  // per object
  std::vector<int> number_of_;
};

struct Batch {
  std::vector<Point> points;
  std::vector<uint32_t> matches;  // ascending, and numbered through all the maps
  size_t proof_budget = 0;
};

// The points of each object that has any, among ascending points.
std::vector<std::span<const Point>> by_object(std::span<const Point> points) {
  std::vector<std::span<const Point>> runs;
  for (auto run = points.begin(); run != points.end(); run = runs.back().end())
    runs.emplace_back(
        run, std::find_if(run, points.end(), [&](Point point) { return point.object != run->object; }));
  return runs;
}

// `first_match` has the number of each map's first, and then that of all.
Graph graph_of(std::span<const std::span<const Point>> objects, std::vector<uint32_t> numbers,
               const Problem& whole, std::span<const uint32_t> first_match) {
  std::vector<int> object_at(whole.sizes.size());
  std::vector<int> sizes;
  for (const std::span own : objects) {
    object_at[own.front().object] = static_cast<int>(sizes.size());
    sizes.push_back(static_cast<int>(own.size()));
  }
  const auto place = [&](int object, int index) {
    const std::span own = objects[object];
    return static_cast<int>(std::ranges::lower_bound(own, index, {}, &Point::index) - own.begin());
  };
  std::vector<Match> matches(numbers.size());  // of all the maps, since long tracks leave each only a few
  std::vector<Graph::MapPart> maps;
  auto next_map = first_match.begin();
  for (size_t k = 0; k < numbers.size();) {
    while (*next_map <= numbers[k]) ++next_map;
    const Map& map = whole.maps[next_map - first_match.begin() - 1];
    const int a = object_at[map.object_a];
    const int b = object_at[map.object_b];
    const size_t first = k;
    for (; k < numbers.size() && numbers[k] < *next_map; ++k) {
      const Match& match = map.matches[numbers[k] - next_map[-1]];
      matches[k] = {place(a, match.point_a), place(b, match.point_b), match.weight};
    }
    maps.push_back({a, b, std::span(matches).subspan(first, k - first)});
  }
  return {sizes, maps};
}

Solution solve_batch(Batch batch, const Problem& whole, std::span<const uint32_t> first_match,
                     const SolverOptions& options, const Execution& execution) {
  std::ranges::sort(batch.points);
  const std::vector<std::span<const Point>> objects = by_object(batch.points);
  const Graph graph = graph_of(objects, std::move(batch.matches), whole, first_match);
  Answer answer = solve_auto(graph, options, execution, batch.proof_budget);
  Solution solution{tracks_without_forbidden(graph, answer.elements), answer.summary};
  for (Track& track : solution.tracks) {
    for (Point& point : track) point = objects[point.object][point.index];
  }
  return solution;
}

void add_batch(const SolverSummary& batch, SolverSummary& sum) {
  sum.status = std::max(sum.status, batch.status);
  sum.iterations = std::max(sum.iterations, batch.iterations);
  sum.objective += batch.objective;
  sum.bound = sum.bound && batch.bound ? std::optional(*sum.bound + *batch.bound) : std::nullopt;
  if (!sum.routes || !batch.routes) return;
  const int points = batch.routes->search + batch.routes->convex;
  sum.routes->search += batch.routes->search;
  sum.routes->convex += batch.routes->convex;
  sum.routes->consistent -= points;
  sum.routes->proved_optimal += batch.routes->proved_optimal - batch.routes->consistent - points;
}

}  // namespace

Solution solve_in_parts(const Problem& problem, const SolverOptions& options, const Execution& execution) {
  Components components(problem);
  struct Tally {
    double reward = 0;
    int matches = 0;
    bool is_in_doubt = false;
    int batch = -1;
  };
  std::vector<Tally> tallies(components.all.size());
  size_t rewarded = 0;
  components.for_each_match(problem, [&](int component, int map, int k) {
    const float weight = problem.maps[map].matches[k].weight;
    Tally& tally = tallies[component];
    tally = {tally.reward + weight, tally.matches + 1, tally.is_in_doubt || weight < 0};
    rewarded += weight > 0 ? 1 : 0;
  });

  Solution whole{
      {}, {.status = Status::kOptimal, .routes = Routes{components.points(), 0, 0, components.points()}}};
  std::vector<Batch> batches;
  std::vector<size_t> room;                      // for each batch's matches
  std::vector<std::pair<size_t, int>> doubtful;  // each such component's size and batch
  for (size_t k = 0; k < tallies.size(); ++k) {
    std::vector<Point> points = std::move(components.all[k]);
    if (!tallies[k].is_in_doubt && std::ranges::adjacent_find(points, {}, &Point::object) == points.end()) {
      whole.summary.objective += tallies[k].reward;
      whole.tracks.push_back(std::move(points));
      continue;
    }
    if (batches.empty() || batches.back().points.size() >= kBatchPoints) batches.emplace_back();
    room.resize(batches.size());
    room.back() += tallies[k].matches;
    batches.back().points.insert(batches.back().points.end(), points.begin(), points.end());
    doubtful.emplace_back(points.size(), tallies[k].batch = static_cast<int>(batches.size()) - 1);
  }
  whole.summary.bound = whole.summary.objective;
  std::ranges::sort(doubtful);
  for (size_t spent = 0; const auto& [size, batch] : doubtful) {
    if ((spent += size * size) <= proof_budget(rewarded)) batches[batch].proof_budget += size * size;
  }
  std::vector<uint32_t> first_match = {0};
  for (const Map& map : problem.maps) first_match.push_back(first_match.back() + map.matches.size());
  for (size_t k = 0; k < batches.size(); ++k) batches[k].matches.reserve(room[k]);
  components.for_each_match(problem, [&](int component, int map, int k) {
    if (const int batch = tallies[component].batch; batch >= 0)
      batches[batch].matches.push_back(first_match[map] + k);
  });

  std::vector<Solution> found(batches.size());
  execution.for_each(static_cast<int>(batches.size()), [&](int k) {
    found[k] =
        solve_batch(std::move(batches[k]), problem, first_match, options, execution.without_progress());
  });
  for (Solution& batch : found) {
    add_batch(batch.summary, whole.summary);
    std::ranges::move(batch.tracks, std::back_inserter(whole.tracks));
  }
  std::ranges::sort(whole.tracks, {}, [](const Track& track) { return track.front(); });
  return whole;
}

}  // namespace matchlift
