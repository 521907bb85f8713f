// Splits the input into the components of its view graph, and puts their results together.
#include "loop/components.h"

#include <algorithm>
#include <list>
#include <numeric>

#include "evidence/view_graph.h"
#include "loop/loop.h"

namespace matchlift::internal {
namespace {

// Its images are numbered from 0, and its maps have object_a < object_b.
struct Component {
  std::vector<int> images;
  std::vector<int> pairs = {};  // in the whole input
  std::vector<MapView> maps = {};
  std::list<Map> turned = {};  // holds the matches of those that came the other way round

  int local(int image) const {
    return static_cast<int>(std::ranges::lower_bound(images, image) - images.begin());
  }
  bool has(int image) const { return std::ranges::binary_search(images, image); }
  Point global(Point point) const { return {images[point.object], point.index}; }
  Map global(Map map) const { return {images[map.object_a], images[map.object_b], std::move(map.matches)}; }
};

int64_t count_positive(std::span<const Match> matches) {
  return std::ranges::count_if(matches, [](const Match& match) { return match.weight > 0; });
}

std::vector<Component> components_of(size_t images, std::span<const Map> input) {
  DisjointSets joined(images);
  for (const Map& map : input) {
    if (count_positive(map.matches) > 0) joined.join(map.object_a, map.object_b);
  }
  std::map<int, Component> found;
  for (std::vector<int>& set : joined.sets()) {
    if (const int first = set.front(); set.size() > 1) found[first].images = std::move(set);
  }
  for (int k = 0; k < std::ssize(input); ++k) {
    const auto& [a, b, matches] = input[k];
    if (joined.find(a) != joined.find(b)) continue;
    Component& component = found[joined.find(a)];
    component.pairs.push_back(k);
    component.maps.push_back({component.local(std::min(a, b)), component.local(std::max(a, b)),
                              a < b ? matches : component.turned.emplace_back(reversed(input[k])).matches});
  }
  std::vector<Component> all;
  for (auto& entry : found) all.push_back(std::move(entry.second));
  return all;
}

// It is enough that a few images are joined by pairs whose models explain most of their matches. Each other
// pair is then weighed for itself.
bool is_rigid(const Component& component, std::span<const FittedMap> fitted) {
  DisjointSets joined(component.images.size());
  for (const FittedMap& pair : fitted) {
    if (pair.inlier_count > count_positive(pair.map.matches) / 2)
      joined.join(pair.map.object_a, pair.map.object_b);
  }
  return std::ranges::any_of(joined.sets(), [&](const std::vector<int>& set) {
    return set.size() >= std::min<size_t>(kLeastGroupImages, component.images.size());
  });
}

JointOptions options_for(const Component& component, const JointOptions& whole) {
  JointOptions options{whole.geometry,      whole.refine, whole.matching,    whole.solver,  {},           {},
                       whole.keeps_problem, {},           whole.holds_given, whole.scratch, whole.courier};
  options.geometry.true_pairs.clear();
  for (const auto& [a, b] : whole.geometry.true_pairs) {
    if (component.has(a) && component.has(b))
      options.geometry.true_pairs.emplace_back(component.local(a), component.local(b));
  }
  for (const int image : component.images) {
    if (image < std::ssize(whole.cameras)) options.cameras.push_back(whole.cameras[image]);
    if (image < std::ssize(whole.given)) options.given.push_back(whole.given[image]);
  }
  if (!whole.match_pairs) return options;
  options.match_pairs = [&](const std::vector<ImagePair>& local) {
    std::vector<ImagePair> pairs;
    for (const auto& [a, b] : local) pairs.emplace_back(component.images[a], component.images[b]);
    std::vector<Map> maps = whole.match_pairs(pairs);
    for (auto& [a, b, matches] : maps) std::tie(a, b) = std::pair(component.local(a), component.local(b));
    return maps;
  };
  return options;
}

JointResult solve_component(const Component& component, std::span<const View> views,
                            std::span<const Point> still, const JointOptions& options,
                            const Execution& execution) {
  std::vector<const View*> sources;
  for (const int image : component.images) sources.push_back(&views[image]);
  std::vector<View> bare;
  for (const View* view : sources)
    bare.push_back({.size = view->size, .points = view->points, .lens = view->lens});
  std::vector<FittedMap> fitted =
      fit_maps(bare, component.maps, options.matching, options.solver.seed, execution.without_progress());
  PointFlags is_still(bare);
  for (const Point& point : still) {
    if (component.has(point.object)) is_still.at({component.local(point.object), point.index}) = 1;
  }
  if (is_rigid(component, fitted))
    return run_loop(sources, std::move(bare), std::move(is_still), std::move(fitted),
                    options_for(component, options), execution);

  JointResult result;
  Problem& problem = result.evidence.problem;
  for (const auto& [a, b, matches] : component.maps)
    problem.maps.push_back({a, b, {matches.begin(), matches.end()}});
  for (const View* view : sources) {
    problem.sizes.push_back(static_cast<int>(view->points.size()));
    result.refined.points.push_back(view->points);
  }
  for (const Map& map : problem.maps)
    result.evidence.pairs.push_back({.matches = std::vector<MatchVerdict>(map.matches.size())});
  Solution solution = solve(problem, options.solver, execution);
  result.refined.tracks = std::move(solution.tracks);
  result.solver = solution.summary;
  result.solve_seconds = solution.summary.seconds;
  return result;
}

void add_result(const Component& component, JointResult part, JointResult& whole) {
  whole.is_rigid = whole.is_rigid || part.is_rigid;
  whole.solve_seconds += part.solve_seconds;
  whole.refine_seconds += part.refine_seconds;
  Evidence& evidence = whole.evidence;
  for (size_t k = 0; k < part.evidence.pairs.size(); ++k)
    (k < component.pairs.size() ? evidence.pairs[component.pairs[k]] : evidence.pairs.emplace_back()) =
        std::move(part.evidence.pairs[k]);
  for (Map& map : part.further) whole.further.push_back(component.global(std::move(map)));
  for (Map& map : part.evidence.problem.maps)
    evidence.problem.maps.push_back(component.global(std::move(map)));
  for (const Point& point : part.evidence.moving) evidence.moving.push_back(component.global(point));
  for (const auto& [a, b] : part.evidence.undecided)
    evidence.undecided.emplace_back(component.images[a], component.images[b]);

  // Until the end, a group is numbered by an image of its component.
  Reconstruction& model = whole.refined.reconstruction;
  for (size_t k = 0; k < component.images.size(); ++k) {
    whole.refined.points[component.images[k]] = std::move(part.refined.points[k]);
    const std::vector<Camera>& cameras = part.refined.reconstruction.cameras;
    if (cameras.empty() || cameras[k].group < 0) continue;
    (model.cameras[component.images[k]] = cameras[k]).group = component.images[cameras[k].group];
  }
  for (const Point3D& point : part.refined.reconstruction.points) {
    model.points.push_back({point.track + static_cast<int>(whole.refined.tracks.size()),
                            component.images[point.group], point.position, point.error});
  }
  for (Track& track : part.refined.tracks) {
    for (Point& point : track) point = component.global(point);
    whole.refined.tracks.push_back(std::move(track));
  }
}

}  // namespace

void add_summary(const SolverSummary& part, SolverSummary& sum) {
  const auto add = [](std::optional<double>& total, std::optional<double> more) {
    total = total && more ? std::optional(*total + *more) : std::nullopt;
  };
  sum.status = std::max(sum.status, part.status);
  sum.universe += part.universe;
  sum.iterations = std::max(sum.iterations, part.iterations);
  sum.objective += part.objective;
  sum.seconds += part.seconds;
  add(sum.bound, part.bound);
  add(sum.relaxed_objective, part.relaxed_objective);
  if (!sum.routes || !part.routes) return;
  for (const auto route : {&Routes::consistent, &Routes::search, &Routes::convex, &Routes::proved_optimal})
    (*sum.routes).*route += (*part.routes).*route;
}

void put_in_order(std::span<const View> views, Refinement& refined) {
  Reconstruction& model = refined.reconstruction;
  CameraSet set{.views = views, .cameras = model.cameras};
  if (set.number_groups(1) == 0) set.cameras.clear();
  std::map<int, int> group_of;
  for (size_t k = 0; k < set.cameras.size(); ++k) group_of[model.cameras[k].group] = set.cameras[k].group;
  model.cameras = std::move(set.cameras);

  std::vector<Point> firsts;
  for (const Point3D& point : model.points) firsts.push_back(refined.tracks[point.track].front());
  const auto first_point = [](const Track& track) { return track.front(); };
  std::ranges::sort(refined.tracks, {}, first_point);
  for (size_t k = 0; k < firsts.size(); ++k) {
    model.points[k].track = static_cast<int>(
        std::ranges::lower_bound(refined.tracks, firsts[k], {}, first_point) - refined.tracks.begin());
    model.points[k].group = group_of[model.points[k].group];
  }
  std::ranges::sort(model.points, {}, &Point3D::track);
}

JointResult match_scenes(std::span<const View> views, std::span<const Map> input,
                         std::span<const Point> still, const JointOptions& options,
                         const Execution& execution) {
  JointResult whole;
  whole.evidence.pairs.resize(input.size());
  whole.refined.points.resize(views.size());
  whole.refined.reconstruction.cameras.resize(views.size());
  for (bool is_first = true; const Component& component : components_of(views.size(), input)) {
    JointResult part = solve_component(component, views, still, options, execution);
    std::exchange(is_first, false) ? void(whole.solver = part.solver)
                                   : add_summary(part.solver, whole.solver);
    add_result(component, std::move(part), whole);
  }
  // What is in no component stays as it came.
  for (size_t k = 0; k < input.size(); ++k) whole.evidence.pairs[k].matches.resize(input[k].matches.size());
  for (size_t k = 0; k < views.size(); ++k) {
    if (whole.refined.points[k].empty()) whole.refined.points[k] = views[k].points;
  }
  put_in_order(views, whole.refined);
  std::ranges::sort(whole.evidence.moving);
  return whole;
}

}  // namespace matchlift::internal
