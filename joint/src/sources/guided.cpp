#include "sources/guided.h"

#include "base/wide.h"
#include "geometry/point_index.h"
#include "matchlift/assignment.h"

namespace matchlift {
namespace {

// Between unit descriptors; unrelated ones are about 0.8 apart. A track that predicts both coordinates is
// strong evidence by itself, while a match between two loose points has only its likeness to go on.
constexpr float kMaxDistance = 0.33F;
constexpr float kMaxDistanceForTrack = 0.6F;
constexpr float kTrackRadius = 1.5F;      // tolerances, around a landmark's projection
constexpr double kLeastViewCosine = 0.3;  // from further round, a surface is hidden or looks different
constexpr float kAffineReach = 0.08;      // long sides to the nearest match; further off it predicts nothing
constexpr int kLooseImages = 3;           // the nearest, from which points with no landmark are predicted
constexpr int kAffineCells = 32;          // along the long side, each with one local affine map

MATCHLIFT_WIDE int squared_distance(const Descriptor& a, const Descriptor& b) {
  int sum = 0;
  for (size_t k = 0; k < a.size(); ++k) sum += (a[k] - b[k]) * (a[k] - b[k]);
  return sum;
}

float descriptor_distance(const View& a, int point_a, const View& b, int point_b) {
  int least = INT_MAX;
  for (int i = a.first_descriptor[point_a]; i < a.first_descriptor[point_a + 1]; ++i) {
    for (int j = b.first_descriptor[point_b]; j < b.first_descriptor[point_b + 1]; ++j)
      least = std::min(least, squared_distance(descriptors_of(a)[i], descriptors_of(b)[j]));
  }
  return std::sqrt(static_cast<float>(least)) / kDescriptorLength;
}

// Where a pair's implied matches carry each position, worked out once for each cell that is asked for.
class AffineField {
 public:
  AffineField(const Scene& scene, int a, int b, std::span<const Match> implied)
      : anchors_({scene.views[a].points, scene.views[b].points, implied}),
        side_(static_cast<float>(scene.set.views[a].long_side())) {}

  std::optional<cv::Point2f> operator()(cv::Point2f position) {
    if (anchors_.matches().size() < kNearMatches) return std::nullopt;
    const float size = side_ / kAffineCells;
    const cv::Point cell(std::clamp(cvFloor(position.x / size), 0, kAffineCells - 1),
                         std::clamp(cvFloor(position.y / size), 0, kAffineCells - 1));
    const cv::Point2f centre = (cv::Point2f(cell) + cv::Point2f(0.5F, 0.5F)) * size;
    auto& [is_known, map] = cells_[cell.y * kAffineCells + cell.x];
    if (!std::exchange(is_known, true)) {
      const std::vector<int> nearest = anchors_.near(centre);
      if (cv::norm(anchors_.matches().a[nearest.front()] - centre) <= kAffineReach * side_)
        map = fit_local_map(anchors_.matches(), nearest, centre);
    }
    if (!map) return std::nullopt;
    return map->at(position - centre);
  }

 private:
  Interpolator anchors_;
  float side_;
  std::array<std::pair<bool, std::optional<LocalMap>>, size_t{kAffineCells} * kAffineCells> cells_{};
};

}  // namespace

std::vector<Candidate> guided_matches(int b, const Scene& scene, const std::vector<bool>& is_due) {
  if (scene.images[b]->first_descriptor.empty()) return {};
  const CameraSet& set = scene.set;
  const Tracks& tracks = scene.tracks();
  std::optional<PointIndex> index;
  std::vector<bool> is_done(tracks.all().size());  // the tracks that are in b, or were looked for there
  for (int point = 0; point < std::ssize(set.views[b].points); ++point) {
    if (const int track = tracks.of({b, point}); track >= 0) is_done[track] = true;
  }
  std::vector<Candidate> found;
  for (int rank = -1; const int a : tracks.near(b)) {
    ++rank;
    const ModelKind kind = scene.kind(a, b);
    if (kind == ModelKind::kNone || scene.images[a]->first_descriptor.empty() || (!is_due[a] && !is_due[b]))
      continue;
    if (!index) index.emplace(scene.images[b]->points);
    const std::vector<Match> implied = tracks.implied(a, b);
    std::vector<bool> is_taken(set.views[b].points.size());
    for (const Match& match : implied) is_taken[match.point_b] = true;
    AffineField field(scene, a, b, rank < kLooseImages ? implied : std::span<const Match>());
    const PairModel plane = scene.fitted(a, b);
    const float tolerance = scene.tolerance(a, b);

    std::vector<Match> candidates;
    for (int point = 0; point < std::ssize(scene.images[a]->points); ++point) {
      const int track = tracks.of({a, point});
      if (track >= 0 && is_done[track]) continue;
      const cv::Point2f here = set.position({a, point});
      const Landmark* landmark = kind == ModelKind::kCameras ? scene.landmark_of({a, point}) : nullptr;
      std::optional<cv::Point2f> predicted;
      float radius = tolerance;
      float limit = track >= 0 ? kMaxDistanceForTrack : kMaxDistance;
      if (landmark != nullptr && landmark->has_depth) {
        const auto sight = [&](int image) {
          return cv::normalize(towards(landmark->position, set.cameras[image].centre()));
        };
        if (sight(a).dot(sight(b)) >= kLeastViewCosine)
          predicted = set.cameras[b].project(euclidean(landmark->position));
        radius *= kTrackRadius;
        is_done[track] = true;
      } else if (kind == ModelKind::kHomography) {
        predicted = plane.transfer(here);
      } else {
        predicted = field(here);
        radius *= kRoughError;
        limit = kMaxDistance;
      }
      if (!predicted) continue;
      for (const int other : index->within(*predicted, radius)) {
        if (is_taken[other]) continue;
        const float distance = descriptor_distance(*scene.images[a], point, *scene.images[b], other);
        if (distance < limit && scene.error({a, point}, {b, other}) <= 1)
          candidates.push_back({point, other, 1 - distance / limit});
      }
    }
    for (const Match& match : best_assignment(std::move(candidates)))
      found.push_back({{a, match.point_a}, {b, match.point_b}, match.weight});
  }
  return found;
}

}  // namespace matchlift
