#include "sfm/lens_hypotheses.h"

#include <algorithm>

#include "sfm/calibrate.h"
#include "sfm/lens_prior.h"
#include "sfm/reprojection.h"
#include "thinned.h"

namespace matchlift {
namespace {

// Far from an object, perspective is too weak to show the focal length, and a short one bends the scene.
constexpr double kLongZoom = 3.5;
constexpr double kFisheyeFocal = 0.45;  // long sides: 127 degrees across

// What the images of a group have, but for its spheres.
struct Traits {
  Traits(const CameraSet& set, int group) : images(set.images_of(group)) {
    std::erase_if(images, [&](int image) { return set.views[image].is_sphere(); });
    if (images.empty()) return;
    middle = median_by(images, [&](int image) { return set.cameras[image].lens.focal.x; });
    is_lone = set.has_lone_lenses(images);
    may_join = set.lenses.sharing != LensSharing::kEach && std::ranges::none_of(set.views, &View::is_sphere);
    for (const int image : images) {
      is_given |= set.views[image].lens.has_value();
      is_cropped |= set.views[image].size != set.views[middle].size;
      most_sharing = std::max(most_sharing, std::ranges::count(set.lens_of, set.lens_of[image]));
    }
  }

  std::vector<int> images;
  int middle = -1;  // by focal length
  bool is_lone = false;
  bool may_join = false;
  bool is_given = false;
  bool is_cropped = false;
  ptrdiff_t most_sharing = 0;
};

// Changes the lenses of a group, and of the images that may yet join it.
void change_lenses(CameraSet& set, int group, const auto& change) {
  for (int image = 0; image < set.images(); ++image) {
    if ((set.group(image) == group || set.group(image) < 0) && !set.views[image].is_sphere())
      change(image, set.views[image], set.cameras[image].lens);
  }
}

void overrule_focals(CameraSet& set, const auto& focal_of) {
  set.uses_given_lenses = false;
  change_lenses(set, -1, [&](int image, const View& view, Lens& lens) {
    const double focal = focal_of(image, view, lens);
    if (lens.model != LensModel::kDivision) lens = division_lens(view.size, focal);
    lens.focal = {focal, focal};
  });
}

void lengthen(CameraSet& set) {
  overrule_focals(set, [](int, const View& view, const Lens& lens) {
    return view.lens ? view.long_side() : kLongZoom * lens.focal.x;
  });
}

void set_shutter(CameraSet& set, bool rolls, bool reads_columns) {
  set.freedom.shutter = rolls;
  for (Camera& camera : set.cameras) camera.lens.shutter = {{}, reads_columns};
}

void toggle_aspect(CameraSet& set) {
  set.freedom.aspect = !set.freedom.aspect;
  for (Camera& camera : set.cameras) {
    cv::Point2d& focal = camera.lens.focal;
    if (!set.freedom.aspect && !camera.lens.is_sphere()) focal.x = focal.y = std::sqrt(focal.x * focal.y);
  }
}

void fix_centres(CameraSet& set) {
  set.freedom.centre = set.freedom.own_centres = false;
  for (int image = 0; image < set.images(); ++image)
    set.cameras[image].lens.centre =
        set.given_lens(image).value_or(plain_lens(set.views[image].size, 1)).centre;
}

void take_polynomial(int /*image*/, const View& view, Lens& lens) {
  if (lens.model != LensModel::kDivision) return;
  const Shutter shutter = lens.shutter;
  lens = nearest_lens(lens, view.size, LensModel::kPerspective).first;
  lens.shutter = shutter;
}

}  // namespace

std::vector<CameraSet> starting_lenses(const CameraSet& set) {
  std::vector<CameraSet> starts = {set};
  const Traits has(set, -1);
  if (has.images.empty()) return starts;
  const auto another = [&]() -> CameraSet& { return starts.emplace_back(set); };
  lengthen(another());
  if (set.lenses.model != LensChoice::kPerspective) {
    change_lenses(another(), -1, [](int, const View& view, Lens& lens) {
      const double focal = view.lens ? view.lens->focal.x : kFisheyeFocal * view.long_side();
      lens = division_lens(view.size, focal, -std::pow(kCorner * view.long_side() / focal, 2) / 3);
    });
  }
  if (has.is_given && has.is_lone)  // no one focal length suits them all
    overrule_focals(another(),
                    [&](int image, const View&, const Lens&) { return set.guessed_focals[image]; });
  if (std::ranges::any_of(has.images,
                          [&](int image) { return set.cameras[image].lens.distortion[0] != 0; })) {
    change_lenses(another(), -1,
                  [](int, const View& view, Lens& lens) { lens = division_lens(view.size, lens.focal.x); });
  }
  if (has.most_sharing >= kLeastGroupImages) another().freedom.aspect = true;
  if (has.may_join && has.is_lone && std::ssize(has.images) == set.images() &&
      set.images() > kLeastGroupImages) {
    another().take_for_crops(has.middle);
    lengthen(another());
    starts.back().take_for_crops(has.middle);
  }
  if (!set.freedom.shutter) set_shutter(another(), true, false);
  return starts;
}

std::vector<CameraSet> neighbouring_models(const CameraSet& set, int group) {
  std::vector<CameraSet> models;
  const Traits has(set, group);
  if (has.images.empty()) return models;
  const auto another = [&]() -> CameraSet& { return models.emplace_back(set); };
  const auto any = [&](const auto& holds) { return std::ranges::any_of(has.images, holds); };
  const Freedom& frees = set.freedom;
  const bool may_part = set.lenses.sharing != LensSharing::kOne;
  const bool uses_given = has.is_given && set.uses_given_lenses;

  if (may_part && has.most_sharing > 1) {
    another();
    for (const int image : has.images) models.back().give_own_lens(image);
  }
  if (has.may_join && !has.is_cropped && !uses_given &&
      any([&](int image) { return set.lens_of[image] != set.lens_of[has.middle]; })) {
    another();
    for (const int image : has.images) {
      if (image != has.middle) models.back().give_lens_of(has.middle, image);
    }
    models.back().share_lenses(std::array{has.middle});
  }
  if (has.may_join && has.is_lone) another().take_for_crops(has.middle);

  if (!frees.centre && !frees.own_centres) another().freedom.centre = true;
  if (!frees.own_centres && may_part) another().freedom.own_centres = true;
  if (frees.own_centres ? !has.is_cropped : frees.centre) fix_centres(another());

  if (frees.shutter) set_shutter(another(), false, false);
  for (const bool reads_columns : {false, true}) {
    if (!frees.shutter || set.cameras[has.middle].lens.shutter.reads_columns != reads_columns)
      set_shutter(another(), true, reads_columns);
  }

  toggle_aspect(another());
  another().freedom.sky_drifts = !frees.sky_drifts;
  if (uses_given) another().uses_given_lenses = false;
  if (set.lenses.model != LensChoice::kFisheye && any([&](int image) { return is_barrel(set, image); }))
    change_lenses(another(), group, take_polynomial);
  return models;
}

bool is_same_model(const CameraSet& one, const CameraSet& other) {
  const auto family = [](const Camera& camera) {
    return std::pair(camera.lens.model, camera.lens.shutter.reads_columns);
  };
  return one.freedom == other.freedom && one.uses_given_lenses == other.uses_given_lenses &&
         one.lens_of == other.lens_of && std::ranges::equal(one.cameras, other.cameras, {}, family, family);
}

}  // namespace matchlift
