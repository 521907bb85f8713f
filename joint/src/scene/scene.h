// All that is known of some images: their points, tracks, cameras and landmarks. It lasts from round to
// round. A point keeps its index, and new ones come after it.
#pragma once

#include <map>
#include <memory>
#include <mutex>

#include "geometry/interpolator.h"
#include "sampling/sampled_maps.h"
#include "scene/camera_set.h"
#include "scene/landmarks.h"
#include "scene/options.h"
#include "scene/tracks.h"

namespace matchlift {

class Scene {
 public:
  // With no tracks and no cameras yet. The images must outlive this.
  Scene(std::span<const View> images, Knowledge known, const JointOptions& options);
  // Some of the images of another, ascending, and numbered from 0. It has their points until it gives them
  // back.
  Scene(Scene& whole, std::span<const int> numbers);
  void give_back(Scene& whole, std::span<const int> numbers);
  // A copy to read from, for a worker.
  Scene(std::vector<View> points, CameraSet cameras, Tracks tracks, Landmarks landmarks,
        std::map<ImagePair, PairModel> fitted);

  std::vector<const View*> images;  // as they came: pictures, descriptors, and the points that were detected
  std::vector<View> views;          // sizes, lenses and points, which move and grow
  Knowledge known;
  CameraSet set;

  PointFlags still;                  // in the frame, and so no part of the scene
  PointFlags moving;                 // against the rigid model, by the last weights
  PointFlags unlike;                 // their patches do not agree with their tracks'
  size_t images_at_lens_choice = 0;  // how many had cameras when other lenses were last tried

  // Adds the points, and returns the maps under their indices here.
  std::vector<Map> add_points(SampledMaps sampled);

  // Takes new tracks, and under the cameras as they are, places their landmarks and fits the pairs that share
  // no world.
  void update(Tracks tracks, const Execution& execution);

  // Takes tracks only to look them up, and returns the old ones. The landmarks go, which frees their memory.
  std::vector<Track> replace_tracks(std::vector<Track> tracks);

  // Cuts the tracks between images of different parts. Only the largest part of each group keeps its cameras.
  void split(std::span<const int> part_of, const Execution& execution);

  const Tracks& tracks() const { return tracks_; }
  const Landmark* landmark_of(Point point) const { return landmarks_.of(point); }

  ModelKind kind(int a, int b) const;
  PairModel fitted(int a, int b) const;  // of a pair with no cameras
  const std::map<ImagePair, PairModel>& fitted_pairs() const { return fitted_; }
  // From the pair's model, in its tolerances; infinite if it has none.
  double error(int a, cv::Point2f in_a, int b, cv::Point2f in_b) const;
  double error(Point a, Point b) const { return error(a.object, set.position(a), b.object, set.position(b)); }
  float tolerance(int a, int b) const;  // the pixels that one of those has

  // By the pair's homography, or else by the tracks around the position if `b` is near `a`.
  std::optional<LocalMap> local_map(int a, int b, cv::Point2f in_a) const;

  // What the loop's rounds change, while it has no tracks.
  void serialize(auto& archive) {
    for (View& view : views) archive(view.points);
    archive(set, moving, unlike, images_at_lens_choice, fitted_);
  }

 private:
  void fit_pairs(const Execution& execution);

  Tracks tracks_{views.size()};
  Landmarks landmarks_;
  std::map<ImagePair, PairModel> fitted_;
  // Per image and near image: some implied matches, once they are asked for.
  struct Anchors {
    std::once_flag once;
    std::unique_ptr<Interpolator> matches;
  };
  mutable std::vector<std::array<Anchors, kNearImages>> anchors_;
};

}  // namespace matchlift
