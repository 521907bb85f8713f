#include "sfm/merge_groups.h"

#include <algorithm>
#include <map>
#include <numeric>

#include "geometry/thresholds.h"
#include "sfm/mapper.h"
#include "sfm/pose.h"
#include "thinned.h"

namespace matchlift {
namespace {

using Depths = std::vector<std::pair<cv::Point2f, double>>;

constexpr double kLooseFit = 0.03;     // long sides, by which a guessed depth may put a point off
constexpr double kScaleSpread = 0.03;  // it turns a baseline across the bridge by under 2 degrees
// Radians of the matches around their middle. Under weaker perspective, a turn and a relief can stand in for
// each other.
constexpr double kLeastSpread = 0.08;
constexpr double kNeighbourReach = 0.15;  // long sides between two points that are likely on one surface
constexpr size_t kLeastRatios = 3;        // chance seldom brings two of them that close
constexpr double kGuessedShare = 0.95;    // of a bridge's matches, must bear a guess out
constexpr size_t kTriedBridges = 3;       // between two groups

// Two images of different groups, and where they see the same tracks.
struct Bridge {
  int kept;
  int moved;
  Correspondences matches;
};

// Those with most matches first.
std::vector<Bridge> bridges_of(const std::vector<Track>& tracks, const CameraSet& set) {
  std::map<ImagePair, Bridge> all;
  for (const Track& track : tracks) {
    for (const Point& a : track) {
      for (const Point& b : track) {
        if (std::min(set.group(a.object), set.group(b.object)) < 0 || set.share_a_world(a.object, b.object))
          continue;
        Bridge& bridge = all.try_emplace({a.object, b.object}, Bridge{a.object, b.object}).first->second;
        bridge.matches.add(set.position(a), set.position(b));
      }
    }
  }
  std::vector<Bridge> bridges;
  for (auto& [pair, bridge] : all) {
    if (bridge.matches.size() >= kLeastSupport) bridges.push_back(std::move(bridge));
  }
  std::ranges::stable_sort(bridges, std::greater{},
                           [](const Bridge& bridge) { return bridge.matches.size(); });
  return bridges;
}

const auto& nearest_of(const Depths& depths, cv::Point2f pixel) {
  return *std::ranges::min_element(depths, {},
                                   [&](const auto& other) { return cv::norm(other.first - pixel); });
}

// `kept` and `moved` are one camera in the two worlds.
void move_group(const Camera& kept, const Camera& moved, double scale, std::vector<Camera>& cameras) {
  for (Camera& camera : cameras) {
    if (camera.group != moved.group) continue;
    const cv::Matx33d camera_from_bridge = camera.rotation * moved.rotation.t();
    camera.translation = camera_from_bridge * kept.translation +
                         scale * (camera.translation - camera_from_bridge * moved.translation);
    camera.rotation = camera_from_bridge * kept.rotation;
    camera.group = kept.group;
  }
}

// Where the moved image is in the kept one's world, and the factor between their scales.
struct Placement {
  Camera camera;
  double scale;
};

// By the 3-D points that the moved image sees. If it `guesses`, each match is taken to be as far
// away as the nearest 3-D point in the kept image.
std::optional<Placement> place(const Bridge& bridge, const std::vector<Mapper>& mappers, bool guesses,
                               const CameraSet& set) {
  const Camera& kept = set.cameras[bridge.kept];
  const Camera& moved = set.cameras[bridge.moved];
  Depths seen;
  Camera found;
  if (guesses) {
    const Depths in_kept = mappers[kept.group].depths_in(bridge.kept, kept);
    if (in_kept.empty()) return std::nullopt;
    std::vector<cv::Vec3d> points;
    for (const cv::Point2f& pixel : bridge.matches.a)
      points.push_back(kept.centre() + nearest_of(in_kept, pixel).second * kept.direction(pixel));
    const AbsolutePose pose = find_absolute_pose(
        {.lens = moved.lens, .group = kept.group}, bridge.matches.b, points,
        static_cast<float>(kLooseFit * set.views[bridge.moved].long_side()), false, set.seed);
    found = pose.camera;
    const cv::Vec3d middle =
        std::accumulate(points.begin(), points.end(), cv::Vec3d()) / static_cast<double>(points.size());
    const auto off_middle = [&](const cv::Vec3d& point) { return cv::norm(point - middle); };
    const double reach = off_middle(median_by(points, off_middle));
    if (cv::norm(found.centre() - kept.centre()) > reach || reach < kLeastSpread * off_middle(kept.centre()))
      return std::nullopt;
    for (const int k : pose.inliers)
      seen.emplace_back(bridge.matches.b[k], cv::norm(points[k] - found.centre()));
  } else if (const std::optional<Mapper::Resection> resection = mappers[kept.group].resect(bridge.moved)) {
    found = resection->camera;
    seen = mappers[kept.group].depths_in(bridge.moved, found);
  }
  const Depths in_moved = mappers[moved.group].depths_in(bridge.moved, moved);
  if (seen.empty() || in_moved.empty()) return std::nullopt;
  std::vector<double> scales;
  for (const auto& [pixel, depth] : seen) {
    const auto& [there, own_depth] = nearest_of(in_moved, pixel);
    if (guesses || cv::norm(there - pixel) <= kNeighbourReach * set.views[bridge.moved].long_side())
      scales.push_back(depth / own_depth);
  }
  if (scales.size() < kLeastRatios) return std::nullopt;
  const double scale = median_of(scales);
  const auto agreeing = std::ranges::count_if(
      scales, [&](double other) { return std::abs(other / scale - 1) <= kScaleSpread; });
  if (!guesses && static_cast<double>(agreeing) < kAgreeingShare * static_cast<double>(scales.size()))
    return std::nullopt;
  return Placement{found, scale};
}

// The limits on errors shrink by steps, so that other bridges of the two groups can pull.
CameraSet merged_at(const Bridge& bridge, const Placement& placement, double slack,
                    const std::vector<Track>& tracks, const CameraSet& set, const Execution& execution) {
  CameraSet merged = set;
  move_group(placement.camera, set.cameras[bridge.moved], placement.scale, merged.cameras);
  const std::vector<int> moved = set.images_of(set.group(bridge.moved));
  for (const double step : annealing(slack))
    Mapper(tracks, placement.camera.group, merged, execution, step).adjust(moved, kPatient);
  Mapper(tracks, placement.camera.group, merged, execution).adjust(moved, kPatient);
  return merged;
}

// Of the matches of the bridges that now lie in one world.
double share_that_fits(std::span<const Bridge> bridges, const CameraSet& set) {
  double fitting = 0;
  int all = 0;
  for (const auto& [a, b, matches] : bridges) {
    for (int k = 0; k < matches.size() && set.share_a_world(a, b); ++k, ++all) {
      const std::array rays = {set.ray(a, matches.a[k]), set.ray(b, matches.b[k])};
      fitting += worst_reprojection_error(triangulate(rays), rays) <= 1 ? 1 : 0;
    }
  }
  return fitting / all;
}

}  // namespace

std::optional<int> merge_two_groups(const std::vector<Track>& tracks, CameraSet& set,
                                    const Execution& execution) {
  const int groups = set.number_groups();
  if (groups < 2) return std::nullopt;
  set.share_lenses();
  std::vector<Mapper> mappers;
  for (int group = 0; group < groups; ++group) mappers.emplace_back(tracks, group, set, execution);
  const std::vector<Bridge> bridges = bridges_of(tracks, set);
  for (const bool guesses : {false, true}) {
    std::map<ImagePair, size_t> tries;
    for (const Bridge& bridge : bridges) {
      const ImagePair ends(set.group(bridge.kept), set.group(bridge.moved));
      if (guesses && ends.first > ends.second) continue;
      if (guesses ? ++tries[ends] > kTriedBridges : ++tries[{bridge.moved, ends.first}] > 1) continue;
      execution.report("", 0, 0);
      const std::optional<Placement> placement = place(bridge, mappers, guesses, set);
      if (!placement) continue;
      CameraSet merged =
          merged_at(bridge, *placement, guesses ? kLooseFit / set.matching.tolerance : kRoughError, tracks,
                    set, execution);
      if (share_that_fits(bridges, merged) < (guesses ? kGuessedShare : kAgreeingShare)) continue;
      set = std::move(merged);
      set.number_groups();
      return set.group(bridge.kept);
    }
  }
  return std::nullopt;
}

}  // namespace matchlift
