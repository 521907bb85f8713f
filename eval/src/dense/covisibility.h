// Which images share tracks, and so which to match with which.
#pragma once

#include <map>

#include "dense/pair_geometry.h"
#include "matchlift/eval/dense_matcher.h"
#include "track_index.h"

namespace matchlift::dense {

class Covisibility {
 public:
  explicit Covisibility(const DenseInput& input);  // which must outlive this

  enum class Part { kScene, kSubject, kBoth };
  Correspondences shared(int a, int b, Part part = Part::kScene) const;  // in full-size pixels

  // The images from `from` to `to`, both included, by way of well-matched pairs. Empty if there is no way.
  std::vector<int> route(int from, int to) const;

  // For each image, the next on its route to `to`; -1 for that one, and where there is no way.
  std::vector<int> steps_towards(int to) const;

  // Whether both have cameras in one world that has depth.
  bool share_a_world(int a, int b) const;

  // Of the scene's shared tracks, those that obey the two cameras.
  Correspondences rigid(int a, int b) const;

  // The images that best fix this one's depth: they share much with it, from a distance and from all sides.
  std::vector<int> source_views(int image) const;

  // Those source views, and then all the others that share tracks with it, the most first.
  std::vector<int> neighbours(int image) const;

 private:
  double pixel_angle(int image) const;                              // in radians, of a working pixel
  std::vector<double> worth_by_region(int image, int other) const;  // as a source view, from 0 to 1

  const DenseInput& input_;
  TrackIndex index_;
  std::vector<std::map<int, int>> counts_;  // of the tracks shared with each other image
};

}  // namespace matchlift::dense
