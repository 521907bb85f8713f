#include "loop/conclude.h"

#include <set>

namespace matchlift {

void drop_unwitnessed(const ViewGraph& graph, std::span<const PairVerdict> verdicts, const PointFlags& unlike,
                      std::vector<Track>& tracks) {
  PerPoint<int> track_of(graph.views(), -1);
  for (int track = 0; track < std::ssize(tracks); ++track) {
    for (const Point& point : tracks[track]) track_of.at(point) = track;
  }
  PointFlags is_held(graph.views());
  std::set<ImagePair> apart;
  for (size_t k = 0; k < verdicts.size(); ++k) {
    const auto& [a, b, matches] = graph.input(k);
    if (!matches.empty() && std::ranges::count(matches, kForbidden, &Match::weight) == std::ssize(matches))
      apart.emplace(a, b);
    for (size_t m = 0; m < matches.size(); ++m) {
      const Point in_a{a, matches[m].point_a};
      const Point in_b{b, matches[m].point_b};
      if (matches[m].weight > 0 && verdicts[k].matches[m].cause == Cause::kNone &&
          track_of[in_a] == track_of[in_b])
        is_held.at(in_a) = is_held.at(in_b) = 1;
    }
  }
  for (Track& track : tracks) {
    Track kept;
    for (const Point& point : track) {
      const auto clashes = [&](Point earlier) { return apart.contains({earlier.object, point.object}); };
      if ((unlike[point] == 0 || is_held[point] != 0) &&
          (apart.empty() || std::ranges::none_of(kept, clashes)))
        kept.push_back(point);
    }
    track = std::move(kept);
  }
  std::erase_if(tracks, [](const Track& track) { return track.size() < 2; });
}

Refinement keep_tracked_points(std::span<const View* const> sources, std::span<const View> views,
                               std::vector<Track> tracks) {
  Refinement kept;
  for (const View* source : sources) kept.points.push_back(source->points);
  for (Track& track : tracks) {
    for (auto& [image, index] : track) {
      const cv::Point2f position = views[image].points[index];
      std::vector<cv::Point2f>& points = kept.points[image];
      if (index >= std::ssize(sources[image]->points)) {
        index = static_cast<int>(points.size());
        points.emplace_back();
      }
      points[index] = position;
    }
  }
  kept.tracks = std::move(tracks);
  return kept;
}

}  // namespace matchlift
