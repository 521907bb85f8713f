// The cameras of a component's images, with what the steps of the fit have to know about them.
#pragma once

#include <map>
#include <set>
#include <span>

#include "geometry/pair_model.h"
#include "geometry/rays.h"
#include "geometry/thresholds.h"
#include "matchlift/joint.h"

namespace matchlift {

// The ways in which the images have shown the capture to be unusual.
struct Freedom {
  bool aspect = false;       // the pixels are not square
  bool centre = false;       // the principal point is far from the middle
  bool own_centres = false;  // and somewhere else in each image, as after cropping
  bool shutter = false;
  bool sky_drifts = false;  // so the upper half of the images is no part of the rigid scene

  bool operator==(const Freedom&) const = default;
};

// Where GPS puts a camera, in the world of its group.
struct ExpectedCentre {
  cv::Vec3d position;
  cv::Vec3d spread;
};

struct CameraSet {
  std::span<const View> views;
  MatchingOptions matching;
  unsigned seed = 0;

  std::vector<Camera> cameras = {};
  LensOptions lenses = {};
  std::vector<int> lens_of = {};  // images that share a lens have the number of the first of them
  bool uses_given_lenses = true;  // false once the images have overruled them
  Freedom freedom = {};
  std::vector<double> guessed_focals = {};  // per image: by the matches alone, whatever is given
  std::set<int> trusted =
      {};                   // images that started from given cameras, so they have no drift and no duplicates
  std::set<int> held = {};  // images whose cameras no adjustment may move
  std::set<int> unreversed = {};       // images whose mirror image in depth has been ruled out
  std::set<int> ambiguous = {};        // images that other poses explain as well
  std::set<ImagePair> restarted = {};  // pairs that a group has been grown from again
  double model_error = 0;              // degrees, by which other likely models of the lenses move group 0
  std::map<int, ExpectedCentre> expected = {};  // by image

  // What the loop's rounds change.
  void serialize(auto& archive) {
    archive(cameras, lens_of, uses_given_lenses, freedom.aspect, freedom.centre, freedom.own_centres,
            freedom.shutter, freedom.sky_drifts, guessed_focals, trusted, held, unreversed, ambiguous,
            restarted, model_error);
  }

  int images() const { return static_cast<int>(views.size()); }
  int least_group() const { return std::min(kLeastGroupImages, images()); }
  int group(int image) const { return cameras[image].group; }
  bool share_a_world(int a, int b) const { return group(a) >= 0 && group(a) == group(b); }
  bool trusts(int a, int b) const { return trusted.contains(a) && trusted.contains(b); }
  std::optional<Lens> given_lens(int image) const {
    return uses_given_lenses || views[image].is_sphere() ? views[image].lens : std::nullopt;
  }
  bool may_zoom(int image) const { return lenses.sharing != LensSharing::kOne && !views[image].is_sphere(); }

  double side(int image) const { return views[lens_of[image]].long_side(); }  // the unit of its lens
  float tolerance(int image) const { return pixel_tolerance(views[image], matching); }  // pixels
  cv::Point2f position(Point point) const { return views[point.object].points[point.index]; }
  int region(Point point, int grid) const {
    return point.object * grid * grid + region_of(views[point.object], position(point), grid);
  }
  Ray ray(int image, cv::Point2f pixel) const { return {cameras[image], pixel, tolerance(image)}; }
  Ray ray(Point point) const { return ray(point.object, position(point)); }

  std::vector<int> images_of(int group) const;
  std::vector<int> not_held(std::span<const int> images) const;
  void give_own_lens(int image);
  void give_lens_of(int other, int image);
  bool has_lone_lenses(std::span<const int> images) const;  // most of them, as crops have
  void take_for_crops(int teacher);              // of one camera's images, whose focal length that one has
  Lens lens_from(int teacher, int image) const;  // with the parts that are the image's own

  // Gives each image the lens that the group of lowest number has found for it.
  void share_lenses();
  void share_lenses(std::span<const int> teachers);  // or that the first of these has

  // Numbers the groups from 0, largest first, and dissolves those that are too small. Returns how many
  // remain.
  int number_groups(int least_size);
  int number_groups() { return number_groups(least_group()); }
};

}  // namespace matchlift
