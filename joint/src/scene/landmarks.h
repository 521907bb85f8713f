// The 3-D points of the tracks.
#pragma once

#include "scene/camera_set.h"
#include "scene/tracks.h"

namespace matchlift {

// A 3-D point, and the part of a track that observes it. A track that joins two things has one for each.
struct Landmark {
  static constexpr int kSpread = kMostRays / 3;

  WorldPoint position;
  int views = 0;
  std::array<Point, kSpread> spread = {};  // of its observations, from the first to the last
  bool has_depth = false;
};

class Landmarks {
 public:
  Landmarks() = default;
  explicit Landmarks(std::span<const View> views) : number_of_(views, -1) {}  // none yet
  // Under the cameras as they are.
  Landmarks(std::span<const Track> tracks, const CameraSet& set, const Execution& execution);

  void add(const Landmark& landmark, std::span<const Point> observations);

  const Landmark* of(Point point) const {  // null if it observes none
    const int number = number_of_[point];
    return number < 0 ? nullptr : &all_[number];
  }

 private:
  std::vector<Landmark> all_;
  PerPoint<int> number_of_{{}, -1};
};

}  // namespace matchlift
