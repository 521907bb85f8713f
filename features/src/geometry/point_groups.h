// The test that two views cannot make: whether all the points that matches chain together are one 3-D point.
#pragma once

#include "geometry/scene.h"

namespace matchlift {

// Groups of points that are connected by matches of positive weight, and that are observations of one 3-D
// point. They are grown from the matches that most other views confirm.
class PointGroups {
 public:
  PointGroups(std::span<const View> views, const Scene& scene, const Problem& candidates,
              const Execution& execution);

  // Whether the points' images share a world, and the points are not one 3-D point in it.
  bool apart(Point a, Point b) const {
    return scene_.share_a_world(a.object, b.object) && (group_of(a) < 0 || group_of(a) != group_of(b));
  }

  int observations(Point point) const { return group_of(point) < 0 ? 0 : sizes_[group_of(point)]; }

  // Of `other` from the 3-D point of `point`, which must have one, in tolerances.
  double error(Point point, Point other) const {
    return reprojection_error(positions_[group_of(point)], ray(other));
  }

 private:
  struct Seed;
  int group_of(Point point) const { return group_of_[point.object][point.index]; }
  std::span<const Point> matched(Point point) const {
    const auto& [starts, partners] = matched_[point.object];
    return {partners.data() + starts[point.index], partners.data() + starts[point.index + 1]};
  }
  Ray ray(Point point) const {
    const auto [x, y, z, tolerance] = rays_[point.object][point.index].val;
    return {origins_[point.object], cv::normalize(cv::Vec3d(x, y, z)), tolerance};
  }
  void list_matches(const Problem& candidates);
  std::optional<Seed> best_seed(Point point) const;
  void grow(const Seed& seed);

  const Scene& scene_;
  // Per image: its camera's centre, and where each point's partners start in a list of them all.
  std::vector<cv::Vec3d> origins_;
  std::vector<std::pair<std::vector<int>, std::vector<Point>>> matched_;
  // Per image and point.
  std::vector<std::vector<cv::Vec4f>> rays_;  // direction and tolerance
  std::vector<std::vector<int>> group_of_;    // or -1
  // Per group.
  std::vector<WorldPoint> positions_;
  std::vector<int> sizes_;
};

}  // namespace matchlift
