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
  const std::vector<Point>& matched(Point point) const { return matched_[point.object][point.index]; }
  const Ray& ray(Point point) const { return rays_[point.object][point.index]; }
  std::optional<Seed> best_seed(Point point) const;
  void grow(const Seed& seed);

  const Scene& scene_;
  // Per image and point.
  std::vector<std::vector<Ray>> rays_;
  std::vector<std::vector<std::vector<Point>>> matched_;
  std::vector<std::vector<int>> group_of_;  // or -1
  // Per group.
  std::vector<WorldPoint> positions_;
  std::vector<int> sizes_;
};

}  // namespace matchlift
