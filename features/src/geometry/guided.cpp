#include "geometry/guided.h"

#include <set>

#include "matchlift/assignment.h"
#include "matchlift/track_members.h"
#include "point_index.h"
#include "thresholds.h"

namespace matchlift {
namespace {

// Between unit descriptors; unrelated ones are about 0.8 apart. A track that predicts both coordinates is
// strong evidence by itself, while a match between two loose points has only its likeness to go on.
constexpr float kMaxDistance = 0.33F;
constexpr float kMaxDistanceForTrack = 0.6F;
constexpr float kTrackRadius = 1.5F;      // tolerances, around a 3-D point's projection
constexpr double kLeastViewCosine = 0.3;  // from further round, a surface is hidden or looks different
constexpr float kAffineReach = 0.08;      // long sides to the nearest match; further off it predicts nothing

float descriptor_distance(const View& a, int point_a, const View& b, int point_b) {
  int least = INT_MAX;
  for (int i = a.first_descriptor[point_a]; i < a.first_descriptor[point_a + 1]; ++i) {
    for (int j = b.first_descriptor[point_b]; j < b.first_descriptor[point_b + 1]; ++j) {
      int sum = 0;
      for (size_t k = 0; k < Descriptor().size(); ++k) {
        const int difference = a.descriptors[i][k] - b.descriptors[j][k];
        sum += difference * difference;
      }
      least = std::min(least, sum);
    }
  }
  return std::sqrt(static_cast<float>(least)) / kDescriptorLength;
}

class Guide {
 public:
  Guide(std::span<const View> views, const Scene& scene, const std::vector<Track>& tracks)
      : views_(views), scene_(scene) {
    for (const View& view : views) {
      indices_.emplace_back(view.points);
      track_of_.emplace_back(view.points.size(), -1);
    }
    for (const Track& track : tracks) {
      const int middle = track[track.size() / 2].object;
      std::vector<Ray> rays;
      for (const auto [image, index] : track) {
        track_of_[image][index] = static_cast<int>(points_.size());
        if (scene.share_a_world(image, middle)) rays.push_back(scene.ray(image, views[image].points[index]));
      }
      const WorldPoint point = rays.size() > 1 ? triangulate(rays) : WorldPoint();
      const bool is_fixed =
          rays.size() > 1 && worst_reprojection_error(point, rays) <= 1 && has_parallax(point, rays);
      points_.emplace_back(is_fixed ? middle : -1, is_fixed ? euclidean(point) : cv::Vec3d());
    }
  }

  // Candidates for the points of `known.object_a`, weighted by likeness.
  std::vector<Match> search(const Map& known) const {
    const int a = known.object_a;
    const int b = known.object_b;
    const ModelKind kind = scene_.kind(a, b);
    if (kind == ModelKind::kNone) return {};
    const std::vector<cv::Point2f>& in_a = views_[a].points;
    const std::vector<cv::Point2f>& in_b = views_[b].points;
    std::vector<bool> taken_a(in_a.size());
    std::vector<bool> taken_b(in_b.size());
    for (const Match& match : known.matches) taken_a[match.point_a] = taken_b[match.point_b] = true;
    const Correspondences anchors(in_a, in_b, known.matches);
    const PointIndex anchor_index(anchors.a);
    const PairModel model = scene_.fitted(a, b);

    std::vector<Match> candidates;
    for (int point = 0; point < std::ssize(in_a); ++point) {
      if (taken_a[point]) continue;
      const int track = track_of_[a][point];
      std::optional<cv::Point2f> predicted;
      float radius = scene_.tolerance(a, b);
      float limit = track >= 0 ? kMaxDistanceForTrack : kMaxDistance;
      if (track >= 0 && points_[track].first >= 0 && kind == ModelKind::kCameras &&
          scene_.share_a_world(a, points_[track].first)) {
        const cv::Vec3d& position = points_[track].second;
        const auto sight = [&](int image) { return cv::normalize(position - scene_.camera(image).centre()); };
        if (sight(a).dot(sight(b)) >= kLeastViewCosine) predicted = scene_.camera(b).project(position);
        radius *= kTrackRadius;
      } else if (kind == ModelKind::kHomography) {
        predicted = model.transfer(in_a[point]);
      } else if (anchors.size() >= kNearMatches &&
                 cv::norm(anchors.a[anchor_index.nearest(in_a[point], 1).front()] - in_a[point]) <=
                     kAffineReach * static_cast<float>(views_[a].long_side())) {
        predicted =
            fit_local_map(anchors, anchor_index.nearest(in_a[point], kNearMatches), in_a[point]).position;
        radius *= kRoughError;
        limit = kMaxDistance;
      }
      if (!predicted) continue;
      for (const int other : indices_[b].within(*predicted, radius)) {
        if (taken_b[other]) continue;
        const float distance = descriptor_distance(views_[a], point, views_[b], other);
        if (distance < limit && scene_.error(a, in_a[point], b, in_b[other]) <= 1)
          candidates.push_back({point, other, 1 - distance / limit});
      }
    }
    return candidates;
  }

 private:
  std::span<const View> views_;
  const Scene& scene_;
  std::vector<PointIndex> indices_;
  std::vector<std::vector<int>> track_of_;  // per image and point, or -1
  // Per track: an image of the world that its 3-D point is in, or -1, and that point.
  std::vector<std::pair<int, cv::Vec3d>> points_;
};

}  // namespace

std::vector<Map> guided_matches(std::span<const View> views, const Scene& scene,
                                const std::vector<Track>& tracks, const Execution& execution) {
  const Guide guide(views, scene, tracks);
  const TrackMembers members(views.size(), tracks);
  std::set<ImagePair> near;
  for (int a = 0; a < std::ssize(views); ++a) {
    if (views[a].first_descriptor.empty()) continue;
    for (const int b : members.most_shared(a, kNearImages)) {
      if (!views[b].first_descriptor.empty()) near.insert(std::minmax(a, b));
    }
  }
  const std::vector pairs(near.begin(), near.end());
  std::vector<Map> found(pairs.size());
  execution.for_each(static_cast<int>(pairs.size()), [&](int k) {
    const Map known = members.implied_map(pairs[k].first, pairs[k].second);
    Map both = reversed({known.object_b, known.object_a, guide.search(reversed(known))});
    std::ranges::copy(guide.search(known), std::back_inserter(both.matches));
    both.matches = best_assignment(std::move(both.matches));
    found[k] = std::move(both);
  });
  return found;
}

}  // namespace matchlift
