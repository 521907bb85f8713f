// Incremental structure from motion for one group of images.
#pragma once

#include "sfm/bundle_statistics.h"

namespace matchlift {

class Mapper {
 public:
  // The cameras of `group` in `set` are the start. `slack` multiplies every limit on errors, for a loop that
  // has yet to be pulled shut. All the arguments must outlive this.
  Mapper(const std::vector<Track>& tracks, int group, CameraSet& set, const Execution& execution,
         double slack = 1);

  // Registers every image that it can, with bundle adjustment as the group grows. Returns whether any was
  // new.
  bool grow();

  void adjust(std::span<const int> images, StoppingRule stopping, double noise = kNoise);
  void adjust_all(StoppingRule stopping) { adjust(images_, stopping); }
  void polish(StoppingRule stopping);  // all of a group that is nearly right, with the noise that it shows

  std::vector<BundlePoint> bundle_points(std::span<const int> free) const;

  std::vector<int> poor_cameras(double limit = 1) const;  // that fail to explain their tracks, in tolerances
  bool is_mostly_poor() const { return 2 * poor_cameras().size() > images_.size(); }
  void drop_poor_cameras();

  // The reprojection error of each observation in the group, in tolerances; infinite where there is no 3-D
  // point. Tracks that only lack the parallax for one count as they fit.
  std::vector<double> errors() const;

  Complexity complexity() const;

  // An image's pose from the 3-D points that it sees, if one explains them.
  struct Resection {
    Camera camera;
    bool zoomed = false;  // its lens is not the one that it was taken to share
  };
  std::optional<Resection> resect(int image) const;

  // For each 3-D point that an image sees with this camera: where, and how far away.
  std::vector<std::pair<cv::Point2f, double>> depths_in(int image, const Camera& camera) const;

 private:
  struct Member {
    int track;
    int index;  // of its point in the image
  };

  bool is_registered(int image) const { return set_.group(image) == group_; }
  bool has_most_of_its_lens() const;
  int count_on_epipolar_lines(int image, const Camera& camera) const;
  double error(int track, Point point) const;
  std::vector<double> errors_in(int image) const;
  Track registered_points(const Track& track) const;
  std::vector<int> tracks_in(std::span<const int> images) const;
  std::vector<int> next_images(const std::vector<int>& failed_with) const;
  void triangulate_tracks(std::span<const int> images);

  const std::vector<Track>& tracks_;
  int group_;
  CameraSet& set_;
  const Execution& execution_;
  double slack_;
  std::vector<int> images_;                   // the registered ones, in the order they came
  std::vector<std::vector<Member>> members_;  // per image
  std::vector<int> points_in_sight_;          // per image: how many of its tracks have a 3-D point
  // Per track.
  std::vector<std::optional<WorldPoint>> points_;
  std::vector<uint8_t> has_depth_;
};

// The adjustment leaves out what is far off, so a large error is taken out under limits that shrink by steps.
// These are the slacks, from `first` down, while they are over 1.
std::vector<double> annealing(double first);
inline constexpr double kCrooked = 16;  // the first, for cameras that were found under other lenses

void anneal(const std::vector<Track>& tracks, int group, double first, CameraSet& set,
            const Execution& execution);

}  // namespace matchlift
