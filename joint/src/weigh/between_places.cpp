#include "weigh/between_places.h"

#include "sfm/pose.h"
#include "thinned.h"

namespace matchlift {
namespace {

// Where a pair's first image sees the landmarks of its second.
struct Sightings {
  Sightings(size_t pair, const Map& map, const Scene& scene) : pair(pair), matches(map.matches.size()) {
    for (const Match& match : map.matches) {
      const Landmark* landmark = scene.landmark_of({map.object_b, match.point_b});
      if (landmark == nullptr || !landmark->has_depth) continue;
      pixels.push_back(scene.set.position({map.object_a, match.point_a}));
      points.push_back(euclidean(landmark->position));
    }
  }

  double median_error(const Camera& camera, float tolerance) const {
    std::vector<double> errors(points.size());
    for (size_t k = 0; k < points.size(); ++k)
      errors[k] = reprojection_error(homogeneous(points[k]), {camera, pixels[k], tolerance});
    return median_of(errors);
  }

  size_t pair;
  size_t matches;
  std::vector<cv::Point2f> pixels;
  std::vector<cv::Vec3d> points;
};

}  // namespace

std::vector<size_t> pairs_with_a_second_pose(std::span<const FittedMap> pairs, std::span<const int> place_of,
                                             const Scene& scene) {
  const CameraSet& set = scene.set;
  std::map<std::pair<int, int>, std::vector<Sightings>> all;  // by image and place
  for (size_t k = 0; k < pairs.size(); ++k) {
    const bool lacks_first = set.group(pairs[k].map.object_a) < 0;
    if (lacks_first == (set.group(pairs[k].map.object_b) < 0)) continue;
    const Map map = lacks_first ? pairs[k].inliers() : reversed(pairs[k].inliers());
    if (Sightings seen(k, map, scene); std::ssize(seen.points) >= kLeastSupport)
      all[{map.object_a, place_of[map.object_b]}].push_back(std::move(seen));
  }
  std::vector<size_t> found;
  for (const auto& [key, own] : all) {
    const float tolerance = set.tolerance(key.first);
    const Sightings& strongest = *std::ranges::max_element(own, {}, &Sightings::matches);
    const Camera camera = find_absolute_pose(set.cameras[key.first], strongest.pixels, strongest.points,
                                             static_cast<float>(kRoughError) * tolerance, false, set.seed)
                              .camera;
    for (const Sightings& seen : own) {
      if (seen.median_error(camera, tolerance) >
          kRoughError * std::max(1.0, strongest.median_error(camera, tolerance)))
        found.push_back(seen.pair);
    }
  }
  return found;
}

}  // namespace matchlift
