#include "model/merge_groups.h"

#include <algorithm>
#include <map>
#include <numeric>

#include "geometry/pose.h"
#include "geometry/thinned.h"
#include "model/mapper.h"
#include "thresholds.h"

namespace matchlift {
namespace {

using Depths = std::vector<std::pair<cv::Point2f, double>>;

constexpr double kLooseFit = 0.03;     // long sides, by which a guessed depth may put a point off
constexpr double kScaleSpread = 0.03;  // it turns a baseline across the joint by under 2 degrees
// Radians of the matches around their middle. Under weaker perspective, a turn and a relief can stand in for
// each other.
constexpr double kLeastSpread = 0.08;
constexpr double kNeighbourReach = 0.15;  // long sides between two points that are likely on one surface
constexpr size_t kLeastRatios = 3;        // chance seldom brings two of them that close
constexpr double kGuessedShare = 0.95;    // of a joint's matches, must bear a guess out
constexpr size_t kTriedJoints = 3;        // between two groups

// Two images of different groups, and where they see the same tracks.
struct Joint {
  int kept;
  int moved;
  Correspondences matches{{}, {}, {}};
};

// Those with most matches first.
std::vector<Joint> joints_of(const std::vector<Track>& tracks, const CameraSet& set) {
  std::map<ImagePair, Joint> all;
  for (const Track& track : tracks) {
    for (const Point& a : track) {
      for (const Point& b : track) {
        if (std::min(set.group(a.object), set.group(b.object)) < 0 || set.share_a_world(a.object, b.object))
          continue;
        Joint& joint = all.try_emplace({a.object, b.object}, Joint{a.object, b.object}).first->second;
        joint.matches.a.push_back(set.position(a));
        joint.matches.b.push_back(set.position(b));
      }
    }
  }
  std::vector<Joint> joints;
  for (auto& [pair, joint] : all) {
    if (joint.matches.size() >= kLeastSupport) joints.push_back(std::move(joint));
  }
  std::ranges::stable_sort(joints, std::greater{}, [](const Joint& joint) { return joint.matches.size(); });
  return joints;
}

const auto& nearest_of(const Depths& depths, cv::Point2f pixel) {
  return *std::ranges::min_element(depths, {},
                                   [&](const auto& other) { return cv::norm(other.first - pixel); });
}

// `kept` and `moved` are one camera in the two worlds.
void move_group(const Camera& kept, const Camera& moved, double scale, std::vector<Camera>& cameras) {
  for (Camera& camera : cameras) {
    if (camera.group != moved.group) continue;
    const cv::Matx33d camera_from_joint = camera.rotation * moved.rotation.t();
    camera.translation = camera_from_joint * kept.translation +
                         scale * (camera.translation - camera_from_joint * moved.translation);
    camera.rotation = camera_from_joint * kept.rotation;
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
std::optional<Placement> place(const Joint& joint, const std::vector<Mapper>& mappers, bool guesses,
                               const CameraSet& set) {
  const Camera& kept = set.cameras[joint.kept];
  const Camera& moved = set.cameras[joint.moved];
  Depths seen;
  Camera found;
  if (guesses) {
    const Depths in_kept = mappers[kept.group].depths_in(joint.kept, kept);
    if (in_kept.empty()) return std::nullopt;
    std::vector<cv::Vec3d> points;
    for (const cv::Point2f& pixel : joint.matches.a)
      points.push_back(kept.centre() + nearest_of(in_kept, pixel).second * kept.direction(pixel));
    const AbsolutePose pose = find_absolute_pose(
        {.lens = moved.lens, .group = kept.group}, joint.matches.b, points,
        static_cast<float>(kLooseFit * set.views[joint.moved].long_side()), false, set.seed);
    found = pose.camera;
    const cv::Vec3d middle =
        std::accumulate(points.begin(), points.end(), cv::Vec3d()) / static_cast<double>(points.size());
    const auto off_middle = [&](const cv::Vec3d& point) { return cv::norm(point - middle); };
    const double reach = off_middle(median_by(points, off_middle));
    if (cv::norm(found.centre() - kept.centre()) > reach || reach < kLeastSpread * off_middle(kept.centre()))
      return std::nullopt;
    for (const int k : pose.inliers)
      seen.emplace_back(joint.matches.b[k], cv::norm(points[k] - found.centre()));
  } else if (const std::optional<Mapper::Resection> resection = mappers[kept.group].resect(joint.moved)) {
    found = resection->camera;
    seen = mappers[kept.group].depths_in(joint.moved, found);
  }
  const Depths in_moved = mappers[moved.group].depths_in(joint.moved, moved);
  if (seen.empty() || in_moved.empty()) return std::nullopt;
  std::vector<double> scales;
  for (const auto& [pixel, depth] : seen) {
    const auto& [there, own_depth] = nearest_of(in_moved, pixel);
    if (guesses || cv::norm(there - pixel) <= kNeighbourReach * set.views[joint.moved].long_side())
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

// The limits on errors shrink by steps, so that other joints of the two groups can pull.
CameraSet merged_at(const Joint& joint, const Placement& placement, double slack,
                    const std::vector<Track>& tracks, const CameraSet& set, const Execution& execution) {
  CameraSet merged = set;
  move_group(placement.camera, set.cameras[joint.moved], placement.scale, merged.cameras);
  const std::vector<int> moved = set.images_of(set.group(joint.moved));
  for (; slack * kRoughError > 1; slack /= kRoughError)
    Mapper(tracks, placement.camera.group, merged, execution, std::max(slack, 1.0)).adjust(moved, kPatient);
  return merged;
}

// Of the matches of the joints that now lie in one world.
double share_that_fits(std::span<const Joint> joints, const CameraSet& set) {
  double fitting = 0;
  int all = 0;
  for (const auto& [a, b, matches] : joints) {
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
  const std::vector<Joint> joints = joints_of(tracks, set);
  for (const bool guesses : {false, true}) {
    std::map<ImagePair, size_t> tries;
    for (const Joint& joint : joints) {
      const ImagePair ends(set.group(joint.kept), set.group(joint.moved));
      if (guesses && ends.first > ends.second) continue;
      if (guesses ? ++tries[ends] > kTriedJoints : ++tries[{joint.moved, ends.first}] > 1) continue;
      execution.report("", 0, 0);
      const std::optional<Placement> placement = place(joint, mappers, guesses, set);
      if (!placement) continue;
      CameraSet merged =
          merged_at(joint, *placement, guesses ? kLooseFit / set.matching.tolerance : kRoughError, tracks,
                    set, execution);
      if (share_that_fits(joints, merged) < (guesses ? kGuessedShare : kAgreeingShare)) continue;
      set = std::move(merged);
      set.number_groups();
      return set.group(joint.kept);
    }
  }
  return std::nullopt;
}

}  // namespace matchlift
