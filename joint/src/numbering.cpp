#include "numbering.h"

namespace matchlift {

void put_in_order(std::vector<Track>& tracks, Reconstruction& reconstruction) {
  auto& [cameras, points] = reconstruction;
  CameraSet set{.cameras = cameras};
  if (set.number_groups(1) == 0) set.cameras.clear();
  std::map<int, int> group_of;
  for (size_t k = 0; k < set.cameras.size(); ++k) group_of[cameras[k].group] = set.cameras[k].group;
  cameras = std::move(set.cameras);

  std::vector<Point> firsts;
  for (const Point3D& point : points) firsts.push_back(tracks[point.track].front());
  const auto first_point = [](const Track& track) { return track.front(); };
  std::ranges::sort(tracks, {}, first_point);
  for (size_t k = 0; k < firsts.size(); ++k) {
    points[k].track =
        static_cast<int>(std::ranges::lower_bound(tracks, firsts[k], {}, first_point) - tracks.begin());
    points[k].group = group_of[points[k].group];
  }
  std::ranges::sort(points, {}, &Point3D::track);
}

void number_points(const Scene& scene, std::span<const int> first_sample, JointResult& result) {
  // Of a point that counts as input; -1 for any other.
  const auto input_index = [&](int image, int index) {
    const int given = static_cast<int>(scene.images[image]->points.size());
    const int sample = index - first_sample[image];
    return index < given ? index
                         : (sample >= 0 && sample < std::ssize(result.samples[image]) ? given + sample : -1);
  };
  for (size_t image = 0; image < scene.images.size(); ++image)
    std::ranges::copy(result.samples[image],
                      std::back_inserter(result.points.emplace_back(scene.images[image]->points)));
  for (auto& [a, b, matches] : result.further) {
    for (Match& match : matches)
      match = {input_index(a, match.point_a), input_index(b, match.point_b), match.weight};
  }
  for (Track& track : result.tracks) {
    for (auto& [image, index] : track) {
      const cv::Point2f position = scene.views[image].points[index];
      std::vector<cv::Point2f>& points = result.points[image];
      index = input_index(image, index);
      if (index < 0) {
        index = static_cast<int>(points.size());
        points.emplace_back();
      }
      points[index] = position;
    }
  }
}

}  // namespace matchlift
