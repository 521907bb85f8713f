#include "scene/landmarks.h"

#include <map>

#include "base/chunks.h"
#include "thinned.h"

namespace matchlift {
namespace {

using ObservedLandmarks = std::vector<std::pair<Landmark, Track>>;

// Peels off the largest set of the points that one 3-D point explains, for as long as there is one.
void add_landmarks(Track points, const CameraSet& set, ObservedLandmarks& landmarks) {
  std::vector<Ray> rays;
  rays.reserve(points.size());
  for (const Point& point : points) rays.push_back(set.ray(point));
  while (const std::optional<WorldPoint> position = triangulate_robustly(rays, 1)) {
    Landmark landmark{*position};
    Track observations;
    std::vector<Ray> agreeing;
    size_t left = 0;
    for (size_t k = 0; k < rays.size(); ++k) {
      if (reprojection_error(*position, rays[k]) <= 1) {
        observations.push_back(points[k]);
        agreeing.push_back(rays[k]);
      } else {
        points[left] = points[k];
        rays[left++] = rays[k];
      }
    }
    if (agreeing.size() < 2) return;
    rays.resize(left);
    landmark.has_depth = has_parallax(*position, agreeing);
    landmark.views = static_cast<int>(observations.size());
    std::ranges::copy(thinned(observations, Landmark::kSpread), landmark.spread.begin());
    landmarks.emplace_back(landmark, std::move(observations));
  }
}

ObservedLandmarks landmarks_of(const Track& track, const CameraSet& set) {
  std::map<int, Track> by_group;
  for (const Point& point : track) by_group[set.group(point.object)].push_back(point);
  ObservedLandmarks found;
  for (auto& [group, points] : by_group) {
    if (group >= 0) add_landmarks(std::move(points), set, found);
  }
  return found;
}

}  // namespace

// A track's first landmark has the track's number, so the threads can store it. The few others come after.
Landmarks::Landmarks(std::span<const Track> tracks, const CameraSet& set, const Execution& execution)
    : all_(tracks.size()), number_of_(set.views, -1) {
  std::vector<ObservedLandmarks> others(tracks.size());
  for_each_in_chunks(static_cast<int>(tracks.size()), 100, execution, [&](int track) {
    ObservedLandmarks found = landmarks_of(tracks[track], set);
    if (found.empty()) return;
    all_[track] = found.front().first;
    for (const Point& point : found.front().second) number_of_.at(point) = track;
    std::move(found.begin() + 1, found.end(), std::back_inserter(others[track]));
  });
  size_t count = all_.size();
  for (const ObservedLandmarks& some : others) count += some.size();
  all_.reserve(count);  // and no more
  for (const ObservedLandmarks& some : others) {
    for (const auto& [landmark, observations] : some) add(landmark, observations);
  }
}

void Landmarks::add(const Landmark& landmark, std::span<const Point> observations) {
  for (const Point& point : observations) number_of_.at(point) = static_cast<int>(all_.size());
  all_.push_back(landmark);
}

}  // namespace matchlift
