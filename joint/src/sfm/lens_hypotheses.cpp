#include "sfm/lens_hypotheses.h"

#include <algorithm>

#include "sfm/calibrate.h"
#include "sfm/pose.h"
#include "sfm/reprojection.h"
#include "thinned.h"

namespace matchlift {
namespace {

// Far from an object, perspective is too weak to show the focal length, and a short one bends the scene.
constexpr double kLongZoom = 3.5;
constexpr double kStrongBend = -0.1;    // any model holds a weaker one
constexpr double kFisheyeFocal = 0.45;  // long sides: 127 degrees across

// Most cameras of phones and drones have a rolling one. It costs that again for each sign of many cameras,
// which would all have to roll the same way: lenses of their own, and different sizes.
constexpr double kShutterCost = 0.8;

struct Row {
  bool applies;
  double cost;
  std::function<void(CameraSet&)> change;
};

}  // namespace

bool shows_zoom(std::vector<double> focals) {
  std::ranges::sort(focals);
  return focals[3 * focals.size() / 4] >= kLeastZoom * focals[focals.size() / 4];
}

std::vector<Hypothesis> lens_hypotheses(const CameraSet& set, int group) {
  std::vector<int> images = set.images_of(group);
  std::erase_if(images, [&](int image) { return set.views[image].is_sphere(); });
  if (images.empty()) return {{set}};
  const auto [model, sharing] = set.lenses;
  const View& first = set.views[images.front()];
  const Freedom& has = set.freedom;
  const auto any = [&](const auto& holds) { return std::ranges::any_of(images, holds); };
  const bool starts = group < 0;
  const bool is_lone = set.has_lone_lenses(images);
  const bool is_given =
      any([&](int image) { return (starts ? set.views[image].lens : set.given_lens(image)).has_value(); });
  const bool is_cropped = any([&](int image) { return set.views[image].size != first.size; });
  const bool is_shared = any([&](int image) {
    return std::ranges::count(set.lens_of, set.lens_of[image]) >= (starts ? kLeastGroupImages : 2);
  });
  const bool may_join = sharing != LensSharing::kEach && std::ranges::none_of(set.views, &View::is_sphere);
  const bool may_be_crops =
      may_join && is_lone && std::ssize(images) == set.images() && set.images() > kLeastGroupImages;
  const bool is_bent = any([&](int image) { return set.cameras[image].lens.distortion[0] != 0; });
  const bool is_barrel = any([&](int image) {
    const Lens& lens = set.cameras[image].lens;
    return lens.model == LensModel::kDivision && block_of(lens, set.side(image))[kK1] < kStrongBend;
  });

  const auto each_lens = [&](const auto& change) {
    return [=](CameraSet& other) {
      for (int image = 0; image < other.images(); ++image) {
        if ((other.group(image) == group || other.group(image) < 0) && !other.views[image].is_sphere())
          change(image, other.views[image], other.cameras[image].lens);
      }
    };
  };
  const auto unaided = [&](const auto& focal) {
    return [=](CameraSet& other) {
      other.uses_given_lenses = false;
      each_lens([&](int image, const View& view, Lens& lens) {
        const double wanted = focal(image, view, lens);
        if (lens.model != LensModel::kDivision) lens = division_lens(view.size, wanted);
        lens.focal = {wanted, wanted};
      })(other);
    };
  };
  const auto longer = unaided([](int, const View& view, const Lens& lens) {
    return view.lens ? view.long_side() : kLongZoom * lens.focal.x;
  });
  const auto guessed =
      unaided([&](int image, const View&, const Lens&) { return set.guessed_focals[image]; });
  const auto fisheye = each_lens([](int, const View& view, Lens& lens) {
    const double focal = view.lens ? view.lens->focal.x : kFisheyeFocal * view.long_side();
    lens = division_lens(view.size, focal, -std::pow(kCorner * view.long_side() / focal, 2) / 3);
  });
  const auto straight =
      each_lens([](int, const View& view, Lens& lens) { lens = division_lens(view.size, lens.focal.x); });
  const auto polynomial = each_lens([](int, const View& view, Lens& lens) {
    if (lens.model != LensModel::kDivision) return;
    const Shutter shutter = lens.shutter;
    lens = nearest_lens(lens, view.size, LensModel::kPerspective).first;
    lens.shutter = shutter;
  });
  const auto zoom = [&](CameraSet& other) {
    for (const int image : images) other.give_own_lens(image);
  };
  const int middle = median_by(images, [&](int image) { return set.cameras[image].lens.focal.x; });
  const double zoomed = static_cast<double>(std::ranges::count_if(
                            images, [&](int image) { return set.lens_of[image] != set.lens_of[middle]; })) /
                        static_cast<double>(images.size());
  std::vector<double> focals;
  for (const int image : images) focals.push_back(set.cameras[image].lens.focal.x);
  const auto one_lens = [&](CameraSet& other) {
    for (const int image : images) {
      if (image != middle) other.give_lens_of(middle, image);
    }
    other.share_lenses(std::array{middle});
  };
  const auto square = [](CameraSet& other) {
    other.freedom.aspect = false;
    for (Camera& camera : other.cameras) {
      cv::Point2d& focal = camera.lens.focal;
      if (!camera.lens.is_sphere()) focal.x = focal.y = std::sqrt(focal.x * focal.y);
    }
  };
  const auto centred = [](CameraSet& other) {
    other.freedom.own_centres = false;
    for (int image = 0; image < other.images(); ++image)
      other.cameras[image].lens.centre = plain_lens(other.views[image].size, 1).centre;
  };
  const auto crops = [&](CameraSet& other) { other.take_for_crops(middle); };
  const auto longer_crops = [&](CameraSet& other) {
    longer(other);
    crops(other);
  };
  const auto shutter = [](bool reads_columns) {
    return [=](CameraSet& other) {
      other.freedom.shutter = true;
      for (Camera& camera : other.cameras) camera.lens.shutter = {{}, reads_columns};
    };
  };
  const auto one_rolling_lens = [&](CameraSet& other) {
    one_lens(other);
    shutter(false)(other);
  };
  const auto global_shutter = [](CameraSet& other) {
    other.freedom.shutter = false;
    for (Camera& camera : other.cameras) camera.lens.shutter = {};
  };
  const auto frees = [](bool Freedom::*part) {
    return [=](CameraSet& other) { other.freedom.*part = true; };
  };

  const double shutter_cost = kShutterCost * (1 + (is_lone ? 1 : 0) + (is_cropped ? 1 : 0));

  // When it applies; its cost, as in Hypothesis; and the change.
  const std::vector<Row> table = {
      {starts, is_given ? 1.0 : 0.0, longer},
      {starts && model != LensChoice::kPerspective, model == LensChoice::kFisheye ? 0.0 : 1.0, fisheye},
      {starts && is_given && is_lone, 1, guessed},  // no one focal length suits them all
      {starts && is_bent, 0, straight},
      // It can straighten out again towards the corners.
      {!starts && is_barrel && model != LensChoice::kFisheye, model == LensChoice::kPerspective ? -1.0 : 1.0,
       polynomial},
      {!starts && is_shared && sharing != LensSharing::kOne, kZoomCost, zoom},
      // An image may only have seemed to be zoomed when it was registered.
      {!starts && may_join && zoomed > 0 && !is_cropped && !is_given,
       -kZoomCost * zoomed - (is_lone && !shows_zoom(focals) ? 1 : 0), one_lens},
      {starts ? is_shared : !has.aspect, starts ? 3.0 : 1.0, frees(&Freedom::aspect)},
      {!starts && has.aspect, -1, square},
      {!starts && is_given, 1, [](CameraSet& other) { other.uses_given_lenses = false; }},
      {!starts && !has.centre && !has.own_centres, 1, frees(&Freedom::centre)},
      {!starts && !has.own_centres && sharing != LensSharing::kOne, 2, frees(&Freedom::own_centres)},
      {!starts && has.own_centres && has.shutter && !is_cropped, -2,
       centred},  // they stood in for the shutter
      // A principal point replaces each focal length, at no cost.
      {starts ? may_be_crops : may_join && is_lone,
       !starts && has.own_centres ? -1.0 : (is_cropped ? 0.0 : 2 - kZoomCost), crops},
      {starts && may_be_crops, is_given ? 1.0 : 0.0, longer_crops},
      {!starts, has.sky_drifts ? -2.0 : 2.0,
       [](CameraSet& other) { other.freedom.sky_drifts = !other.freedom.sky_drifts; }},
      {!starts && may_join && zoomed > 0 && !is_cropped && !is_given && !has.shutter,
       kShutterCost - kZoomCost * zoomed, one_rolling_lens},
      {!starts && has.shutter, kShutterCost, shutter(!set.cameras[middle].lens.shutter.reads_columns)},
      {!starts && has.shutter, -shutter_cost, global_shutter},
      {!has.shutter, starts ? 4 : shutter_cost, shutter(false)},
      {!starts && !has.shutter, shutter_cost, shutter(true)}};
  std::vector<Hypothesis> hypotheses = {{set}};
  for (const auto& [applies, cost, change] : table) {
    if (applies) change(hypotheses.emplace_back(Hypothesis{set, cost}).set);
  }
  return hypotheses;
}

}  // namespace matchlift
