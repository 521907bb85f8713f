// All that the tracks and the cameras say about the geometry at one moment.
#pragma once

#include <map>

#include "geometry/local_map.h"
#include "sfm/rays.h"

namespace matchlift {

class Scene {
 public:
  // Pairs that share a world get their model from their cameras, and the others from the tracks.
  Scene(std::span<const View> views, std::vector<Camera> cameras, const std::vector<Track>& tracks,
        const MatchingOptions& options, unsigned seed, const Execution& execution);

  const Camera& camera(int image) const { return cameras_[image]; }
  bool share_a_world(int a, int b) const {
    return camera(a).group >= 0 && camera(a).group == camera(b).group;
  }
  float tolerance(int image) const { return tolerances_[image]; }  // pixels
  Ray ray(int image, cv::Point2f pixel) const { return {camera(image), pixel, tolerance(image)}; }

  ModelKind kind(int a, int b) const;
  PairModel fitted(int a, int b) const;  // of a pair with no cameras
  // From the pair's model: in its tolerances, and the pixels that one of those has.
  double error(int a, cv::Point2f in_a, int b, cv::Point2f in_b) const;
  float tolerance(int a, int b) const;

  // The images that share most tracks with this one, most first; at most kModelledImages.
  const std::vector<int>& near(int image) const { return near_[image]; }

  // By the pair's homography, or else by the tracks around the position if `b` is among the kNearImages.
  std::optional<LocalMap> local_map(int a, int b, cv::Point2f in_a) const;

 private:
  std::vector<Camera> cameras_;
  std::vector<float> tolerances_;
  std::vector<std::vector<int>> near_;
  std::map<ImagePair, PairModel> fitted_;
  std::map<ImagePair, Correspondences> anchors_;  // some of the implied matches, in each direction
};

}  // namespace matchlift
