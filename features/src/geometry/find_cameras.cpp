#include "geometry/find_cameras.h"

#include <algorithm>

#include "refine/follow.h"
#include "sfm/keyframes.h"
#include "sfm/mapper.h"
#include "sfm/reconstruction.h"
#include "thresholds.h"

namespace matchlift {
namespace {

constexpr int kMostRounds = 6;
constexpr int kPointsForCameras = 1200;  // that a hard image tries to have in tracks

// How far the cameras may drift along an open loop, in long sides: at first, for each pair, and at most.
constexpr double kLeastDrift = 0.01;
constexpr double kDriftPerHop = 0.005;
constexpr double kMostDrift = 0.1;
constexpr double kPlausibleDrift = 3;  // times as much, if nothing else suggests a look-alike

// A pair closes a loop if its points' 3-D points appear about where it says. A look-alike's are far from
// there.
class LoopTest {
 public:
  LoopTest(std::span<const View> views, std::vector<Camera> cameras, std::vector<Track> tracks)
      : views_(views), cameras_(std::move(cameras)), tracks_(std::move(tracks)) {
    for (const View& view : views) track_of_.emplace_back(view.points.size(), -1);
    for (int track = 0; track < std::ssize(tracks_); ++track) {
      for (const Point& point : tracks_[track]) track_of_[point.object][point.index] = track;
    }
  }

  // In long sides: the most by which the cameras missed a pair that passed.
  double drift() const { return drift_; }

  std::optional<bool> operator()(const Map& map, int hops, bool is_plausible) {
    const int group = cameras_[map.object_a].group;
    if (group < 0 || group != cameras_[map.object_b].group) return std::nullopt;
    std::vector<double> reprojection;
    std::vector<double> epipolar;
    for (const Match& match : map.matches) {
      const Point a{map.object_a, match.point_a};
      const Point b{map.object_b, match.point_b};
      epipolar.push_back(epipolar_error(ray(a), ray(b)));
      for (const auto& [from, to] : {std::pair(a, b), std::pair(b, a)}) {
        if (const std::optional<WorldPoint> point = point_of(from))
          reprojection.push_back(reprojection_error(*point, ray(to)));
      }
    }
    std::vector<double>& errors = std::ssize(reprojection) >= kLeastSupport / 2 ? reprojection : epipolar;
    std::ranges::sort(errors);
    const double median = errors[errors.size() / 2];
    const bool closes = median <= std::min(kMostDrift, kLeastDrift + kDriftPerHop * hops) *
                                      (is_plausible ? kPlausibleDrift : 1);
    if (closes) drift_ = std::max(drift_, median);
    return closes;
  }

 private:
  // Its errors are in long sides.
  Ray ray(Point point) const {
    const View& view = views_[point.object];
    return {cameras_[point.object], view.points[point.index], static_cast<float>(view.long_side())};
  }

  std::optional<WorldPoint> point_of(Point point) const {
    if (track_of_[point.object][point.index] < 0) return std::nullopt;
    std::vector<Ray> rays;
    for (const Point& other : tracks_[track_of_[point.object][point.index]]) {
      if (cameras_[other.object].group == cameras_[point.object].group) rays.push_back(ray(other));
    }
    const std::optional<WorldPoint> found = triangulate_robustly(rays, kLeastDrift);
    return found && has_parallax(*found, rays) ? found : std::nullopt;
  }

  std::span<const View> views_;
  std::vector<Camera> cameras_;
  std::vector<Track> tracks_;
  std::vector<std::vector<int>> track_of_;
  double drift_ = 0;
};

// The adjustment leaves out what is far off, so a loop is pulled shut under a tolerance that shrinks by
// steps.
void spread_drift(std::span<const View> views, const std::vector<Track>& tracks,
                  const MatchingOptions& options, double drift, CameraSet& set) {
  MatchingOptions loose = options;
  for (loose.tolerance = drift / 2; loose.tolerance > 2 * options.tolerance; loose.tolerance /= kRoughError) {
    for (int group = 0, groups = number_groups(set.cameras); group < groups; ++group)
      Mapper(views, tracks, loose, group, set).adjust_all();
  }
}

std::vector<int> groups_of(const CameraSet& set) {
  std::vector<int> groups;
  for (const Camera& camera : set.cameras) groups.push_back(camera.group);
  return groups;
}

}  // namespace

std::vector<Camera> find_cameras(std::span<const View> views, const MatchingOptions& options, unsigned seed,
                                 const Execution& execution, ViewGraph& graph) {
  const Execution quiet = execution.without_progress();
  const Keyframes keyframes(views.size(), graph.tracks(), quiet);
  const std::vector<Pyramid> pyramids = pyramids_of(views, quiet);
  FollowedTracks current{bare_views(views), keyframes.tracks_for_cameras(views, graph.tracks())};
  CameraSet set;
  const auto all_cameras = [&] { return keyframes.all_cameras(views, graph.tracks(), options, set, quiet); };
  for (int round = 0;; ++round) {
    execution.report("cameras", round, kMostRounds);
    const std::vector<int> before = groups_of(set);
    const std::vector<FittedMap> pairs =
        keyframes.pairs(current.views, graph.admitted_pairs(), current.tracks, options, seed, quiet);
    const bool sound = reconstruct(current.views, pairs, current.tracks, options, round, quiet, set);
    LoopTest loops(views, graph.has_open_loops() ? all_cameras() : set.cameras, graph.tracks());
    const bool closed = graph.close_loops(std::ref(loops));
    const bool has_depth = std::ranges::any_of(
        pairs, [](const FittedMap& pair) { return pair.model.kind() == ModelKind::kFundamental; });
    const bool settled = sound ? loops.drift() <= options.tolerance
                               : !closed && (pyramids.empty() || groups_of(set) == before);
    if (settled || !has_depth || round + 1 == kMostRounds) break;

    std::vector<Track> tracks = keyframes.tracks_for_cameras(views, graph.tracks());
    spread_drift(views, tracks, options, loops.drift(), set);
    if (pyramids.empty()) {
      current.tracks = std::move(tracks);
      continue;
    }
    const Scene scene(current.views, set.cameras, current.tracks, options, seed, quiet);
    current =
        follow_tracks({views, pyramids, scene}, std::move(tracks),
                      {.limit = kRoughError / 2, .points_wanted = sound ? 0 : kPointsForCameras}, quiet);
    current.tracks = tracks_for_cameras(current.views, std::move(current.tracks));
  }
  for (int group = 0, groups = number_groups(set.cameras); group < groups; ++group) {
    Mapper mapper(current.views, current.tracks, options, group, set);
    if (mapper.unshare_lenses_if_better()) mapper.adjust_all();
  }
  std::vector<Camera> cameras = all_cameras();
  execution.report("cameras", kMostRounds, kMostRounds);
  return cameras;
}

}  // namespace matchlift
