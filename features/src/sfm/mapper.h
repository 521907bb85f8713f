// Incremental structure from motion for one group of images.
#pragma once

#include "sfm/bundle.h"
#include "sfm/rays.h"

namespace matchlift {

// How well a group's cameras explain the observations in their images.
struct Fit {
  int images = 0;
  int tested = 0;
  int explained = 0;
  int weakest = 0;  // the fewest that an image has explained
  double score =
      0;  // the sum of 1 / (1 + (error / noise)^2), which compares reconstructions of the same tracks
};

class Mapper {
 public:
  // The cameras of `group` in `set` are the start. All the arguments must outlive this.
  Mapper(std::span<const View> views, const std::vector<Track>& tracks, const MatchingOptions& options,
         int group, CameraSet& set);

  // Registers every image that it can, with bundle adjustment as the group grows, and then drops the cameras
  // that fail to explain their tracks.
  Fit grow();

  // Bundle adjustment of the whole group, to convergence. Returns its cost.
  std::optional<double> adjust_all();

  // Gives each image a focal length of its own if that explains the tracks clearly better than shared lenses.
  // Returns whether it did.
  bool unshare_lenses_if_better();

  Fit drop_poor_cameras();

  // An image's pose from the 3-D points that it sees, if one explains them.
  struct Resection {
    Camera camera;
    bool zoomed = false;  // its lens is not the one that it was taken to share
  };
  std::optional<Resection> resect(int image) const;

  // Takes an image into the group, if it has such a pose.
  bool register_image(int image);

  // For each 3-D point that a registered image sees: where, and how far away.
  std::vector<std::pair<cv::Point2f, double>> depths_in(int image) const;

  int points_in_sight(int image) const { return points_in_sight_[image]; }

 private:
  struct Member {
    int track;
    int point;
  };

  bool is_registered(int image) const { return set_.cameras[image].group == group_; }
  bool is_available(int image) const;
  Ray ray(Point point) const;
  double error(int track, Point point) const;
  Track registered_points(const Track& track) const;
  std::vector<Ray> rays(const Track& track) const;
  void triangulate_tracks(std::span<const int> moved);
  std::optional<double> adjust(std::span<const int> free, int iterations);
  void give_own_lens(int image);

  std::span<const View> views_;
  const std::vector<Track>& tracks_;
  const MatchingOptions& options_;
  int group_;
  CameraSet& set_;
  std::vector<int> images_;                       // the registered ones, in the order they came
  std::vector<std::vector<Member>> members_;      // per image
  std::vector<int> points_in_sight_;              // per image: how many of its tracks have a 3-D point
  std::vector<std::optional<cv::Vec3d>> points_;  // per track
};

}  // namespace matchlift
