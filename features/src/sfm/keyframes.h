// Where views lie close together, as in a video, a few of them fix the scene and the rest only look at it.
#pragma once

#include "pair_model.h"
#include "sfm/bundle.h"

namespace matchlift {

class Keyframes {
 public:
  // In a small or sparse set, every image is one.
  Keyframes(size_t images, const std::vector<Track>& tracks, const Execution& execution);

  // The tracks that serve bundle adjustment, with their points in keyframes only.
  std::vector<Track> tracks_for_cameras(std::span<const View> views, std::vector<Track> tracks) const;

  // The pairs that a reconstruction may start from: those given, or else those that the tracks imply.
  std::vector<FittedMap> pairs(std::span<const View> views, std::vector<FittedMap> given,
                               const std::vector<Track>& tracks, const MatchingOptions& options,
                               unsigned seed, const Execution& execution) const;

  // The keyframes' cameras, and for each other image its pose from their 3-D points.
  std::vector<Camera> all_cameras(std::span<const View> views, const std::vector<Track>& tracks,
                                  const MatchingOptions& options, CameraSet set,
                                  const Execution& execution) const;

  bool contains(int image) const { return keyframe_of_[image] == image; }

 private:
  std::vector<int> keyframe_of_;  // per image: itself, or a keyframe that sees nearly the same
  bool has_all_ = true;
};

}  // namespace matchlift
