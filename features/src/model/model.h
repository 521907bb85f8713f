// What is known of a component's geometry. It lasts from round to round, and the step "fit" updates it.
#pragma once

#include <map>
#include <mutex>

#include "geometry/local_map.h"
#include "model/camera_set.h"
#include "model/tracks.h"

namespace matchlift {

// A 3-D point, and the part of a track that observes it. A track that joins two things has one for each.
struct Landmark {
  static constexpr int kSpread = kMostRays / 3;

  WorldPoint position;
  int views = 0;
  std::array<Point, kSpread> spread = {};  // of its observations, from the first to the last
  bool has_depth = false;
};

class Model {
 public:
  // Nothing is known yet. The views must outlive this; their points may move, and they may gain more.
  Model(std::span<const View> views, const MatchingOptions& matching, unsigned seed);
  // A copy to read from. The landmarks must outlive it.
  Model(CameraSet cameras, Tracks tracks, PerPoint<const Landmark*> landmarks,
        std::map<ImagePair, PairModel> fitted);

  CameraSet set;
  PointFlags still;                  // in the frame, and so no part of the scene
  size_t images_at_lens_choice = 0;  // how many had cameras when rival lenses were last tried

  // Takes new tracks, and under the cameras as they are, places their landmarks and fits the pairs that share
  // no world.
  void update(Tracks tracks, const Execution& execution);

  void forget_tracks();  // until the next update(), to free their memory

  // Cuts the tracks between images of different parts. Only the largest part of each group keeps its cameras.
  void split(std::span<const int> part_of, const Execution& execution);

  const Tracks& tracks() const { return tracks_; }
  const Landmark* landmark_of(Point point) const { return landmark_of_[point]; }  // null if it observes none

  ModelKind kind(int a, int b) const;
  PairModel fitted(int a, int b) const;  // of a pair with no cameras
  const std::map<ImagePair, PairModel>& fitted_pairs() const { return fitted_; }
  // From the pair's model, in its tolerances; infinite if it has none.
  double error(int a, cv::Point2f in_a, int b, cv::Point2f in_b) const;
  double error(Point a, Point b) const { return error(a.object, set.position(a), b.object, set.position(b)); }
  float tolerance(int a, int b) const;  // the pixels that one of those has

  // By the pair's homography, or else by the tracks around the position if `b` is near `a`.
  std::optional<LocalMap> local_map(int a, int b, cv::Point2f in_a) const;

 private:
  void place_landmarks(const Execution& execution);
  void fit_pairs(const Execution& execution);

  Tracks tracks_;
  std::vector<std::vector<Landmark>> landmarks_;  // per track
  PerPoint<const Landmark*> landmark_of_;
  std::map<ImagePair, PairModel> fitted_;
  // Per image and near image: some implied matches, once they are asked for.
  struct Anchors {
    std::once_flag once;
    Correspondences matches{{}, {}, {}};
  };
  mutable std::vector<std::array<Anchors, kNearImages>> anchors_;
};

}  // namespace matchlift
