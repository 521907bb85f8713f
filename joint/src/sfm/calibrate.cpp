#include "sfm/calibrate.h"

#include <algorithm>
#include <map>
#include <opencv2/core.hpp>

#include "sfm/pose.h"

namespace matchlift {
namespace {

constexpr double kUsualFocal = 1.2;  // long sides
constexpr double kFocalPull = 0.02;  // towards it, for motions that leave the focal length open

cv::Matx33d calibration(const Lens& lens) {
  return {lens.focal.x, 0, lens.centre.x, 0, lens.focal.y, lens.centre.y, 0, 0, 1};
}

// How far a pair's fundamental matrix is from an essential one. The cap makes it robust.
double inessentiality(const FittedMap& pair, const CameraSet& set) {
  cv::Vec3d singular;
  cv::SVD::compute(calibration(set.cameras[pair.map.object_b].lens).t() * pair.model.matrix() *
                       calibration(set.cameras[pair.map.object_a].lens),
                   singular);
  return std::min(0.1, 1 - singular[1] / singular[0]);
}

void choose_focal(std::span<const int> images, std::span<const FittedMap* const> pairs, CameraSet& set) {
  const auto set_focal = [&](double sides) {
    for (const int image : images)
      set.cameras[image].lens = plain_lens(set.views[image].size, sides * set.views[image].long_side());
  };
  std::pair best(HUGE_VAL, kUsualFocal);
  for (double sides = kShortestFocal; sides < kLongestFocal && !pairs.empty(); sides *= kFocalStep) {
    set_focal(sides);
    const double pull = kFocalPull * std::pow(std::log(sides / kUsualFocal), 2);
    double cost = 0;
    for (const FittedMap* pair : pairs)
      cost += std::sqrt(pair->inlier_count) * (inessentiality(*pair, set) + pull);
    best = std::min(best, {cost, sides});
  }
  set_focal(best.second);
}

}  // namespace

void guess_lenses(std::span<const FittedMap> pairs, CameraSet& set) {
  if (set.uses_given_lenses &&
      std::ranges::any_of(set.views, [](const View& view) { return view.lens.has_value(); })) {
    CameraSet unaided = set;
    unaided.uses_given_lenses = false;
    guess_lenses(pairs, unaided);
    for (const Camera& camera : unaided.cameras) set.guessed_focals.push_back(camera.lens.focal.x);
  }
  set.cameras.clear();
  set.lens_of.clear();
  std::map<int, std::vector<int>> unknown;  // each lens that is not given, with its images
  std::vector<int> all_unknown;
  for (int image = 0; image < set.images(); ++image) {
    const View& view = set.views[image];
    const auto is_alike = [&](const View& other) {
      return other.size == view.size && other.lens == view.lens;
    };
    set.lens_of.push_back(static_cast<int>(std::ranges::find_if(set.views, is_alike) - set.views.begin()));
    set.cameras.push_back({set.given_lens(image).value_or(Lens())});
    if (set.given_lens(image)) continue;
    unknown[set.lens_of.back()].push_back(image);
    all_unknown.push_back(image);
  }
  std::vector<const FittedMap*> with_depth;
  std::map<int, std::vector<const FittedMap*>> pairs_of;
  for (const FittedMap& pair : pairs) {
    if (pair.model.kind() != ModelKind::kFundamental) continue;
    with_depth.push_back(&pair);
    for (const int image : {pair.map.object_a, pair.map.object_b})
      pairs_of[set.lens_of[image]].push_back(&pair);
  }
  // Coordinate descent, from the one focal length that suits all.
  if (!all_unknown.empty()) choose_focal(all_unknown, with_depth, set);
  for (int sweep = 0; sweep < 2 && unknown.size() > 1; ++sweep) {
    for (const auto& [lens, images] : unknown) choose_focal(images, pairs_of[lens], set);
  }
}

// In both models the radius is x + k1 x^3 + k2 x^5, where x is the angle from the axis or its tangent.
Lens in_other_model(const Lens& lens, cv::Size size) {
  constexpr int kRadii = 10;
  Lens other{lens.model == LensModel::kFisheye ? LensModel::kPerspective : LensModel::kFisheye, lens.focal,
             lens.centre};
  cv::Matx22d normal = cv::Matx22d::eye() * 1e-12;
  cv::Vec2d right;
  for (int k = 1; k <= kRadii; ++k) {
    const double radius = size.width / lens.focal.x / 2 * k / kRadii;
    const double angle = std::acos(lens.direction(lens.centre + cv::Point2d(radius * lens.focal.x, 0))[2]);
    const double x = other.model == LensModel::kFisheye ? angle : std::tan(angle);
    const cv::Vec2d powers(std::pow(x, 3), std::pow(x, 5));
    normal += powers * powers.t();
    right += powers * (radius - x);
  }
  const cv::Vec2d terms = normal.inv() * right;
  other.shutter = lens.shutter;
  other.distortion = {terms[0], terms[1], 0, 0};
  return other;
}

}  // namespace matchlift
