// The cameras of a component's images, with what the steps of the fit have to know about them.
#pragma once

#include <span>

#include "geometry/pair_model.h"
#include "geometry/rays.h"

namespace matchlift {

struct CameraSet {
  std::span<const View> views;
  MatchingOptions matching;
  unsigned seed = 0;

  std::vector<Camera> cameras = {};
  std::vector<int> lens_of = {};  // images that share a lens have the number of the first of them
  bool uses_given_lenses = true;  // false once the images have overruled them

  int images() const { return static_cast<int>(views.size()); }
  int group(int image) const { return cameras[image].group; }
  bool share_a_world(int a, int b) const { return group(a) >= 0 && group(a) == group(b); }
  std::optional<Lens> given_lens(int image) const {
    return uses_given_lenses ? views[image].lens : std::nullopt;
  }

  float tolerance(int image) const { return pixel_tolerance(views[image], matching); }  // pixels
  cv::Point2f position(Point point) const { return views[point.object].points[point.index]; }
  Ray ray(int image, cv::Point2f pixel) const { return {cameras[image], pixel, tolerance(image)}; }
  Ray ray(Point point) const { return ray(point.object, position(point)); }

  std::vector<int> images_of(int group) const;
  void give_own_lens(int image);

  // Gives each image the lens that the group of lowest number has found for it.
  void share_lenses();

  // Numbers the groups from 0, largest first, and dissolves those that are too small. Returns how many
  // remain.
  int number_groups();
};

}  // namespace matchlift
