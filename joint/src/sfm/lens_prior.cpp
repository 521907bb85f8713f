#include "sfm/lens_prior.h"

#include <algorithm>

#include "sfm/calibrate.h"
#include "sfm/reprojection.h"
#include "thinned.h"

namespace matchlift {
namespace {

// The odds of each departure. They are judged, not counted.
constexpr double kZoomOdds = 0.1;
constexpr double kShutterOdds = 0.15;    // for each camera, that it rolls enough to show
constexpr double kWrongLensOdds = 0.02;  // of a given one
constexpr double kAspectOdds = 0.005;
constexpr double kCentreOdds = 0.02;
constexpr double kCropOdds = 0.3;  // that images of many sizes were cut from one camera's
constexpr double kEqualCropOdds = 0.001;
constexpr double kDriftingSkyOdds = 0.001;
constexpr double kPolynomialOdds = 0.1;  // that a barrel straightens out again towards the corners
constexpr double kUnwantedOdds = 1e-4;   // of a family other than the user's

// Few lenses are very wide, and a wrong model often ends there. Long ones are rare too, which decides where
// any length fits, as for a camera that only slides.
double log_odds_of_width(const CameraSet& set, std::span<const int> images) {
  constexpr double kUsualWidest = 0.6;  // long sides
  constexpr double kUsualLongest = 2;
  constexpr double kPower = 8;
  constexpr double kLeast = -16;
  std::vector<double> focals;
  for (const int image : images)
    focals.push_back(set.cameras[image].lens.focal.x / set.views[image].long_side());
  const double focal = median_of(focals);
  return std::clamp(std::min(kPower * std::log(focal / kUsualWidest), std::log(kUsualLongest / focal)),
                    kLeast, 0.0);
}

// Whether the camera sets aside the focal length or the distortion that was given for this image.
bool overrules_given(const CameraSet& set, int image) {
  const std::optional<Lens>& given = set.views[image].lens;
  if (!given) return false;
  return !set.uses_given_lenses ||
         (!is_pinhole(*given) && set.cameras[image].lens.model == LensModel::kDivision);
}

}  // namespace

bool is_barrel(const CameraSet& set, int image) {
  constexpr double kStrongBend = -0.1;
  const Lens& lens = set.cameras[image].lens;
  return lens.model == LensModel::kDivision && block_of(lens, set.side(image))[kK1] < kStrongBend;
}

double log_prior(const CameraSet& set, std::span<const int> images) {
  if (images.empty()) return 0;
  const auto any = [&](const auto& holds) { return std::ranges::any_of(images, holds); };
  std::set<int> lenses;
  std::set<int> cameras;  // as far as the files tell them apart
  for (const int image : images) {
    lenses.insert(set.lens_of[image]);
    cameras.insert(*std::ranges::find_if(images, [&](int other) {
      return set.views[other].size == set.views[image].size && set.views[other].lens == set.views[image].lens;
    }));
  }
  const bool is_cropped =
      any([&](int image) { return set.views[image].size != set.views[images.front()].size; });
  const bool is_polynomial = any([&](int image) {
    return set.cameras[image].lens.model == LensModel::kPerspective && !set.given_lens(image);
  });
  const Freedom& has = set.freedom;
  const auto [model, sharing] = set.lenses;
  const std::initializer_list<std::pair<bool, double>> departures = {
      {lenses.size() > cameras.size() && sharing != LensSharing::kEach, kZoomOdds},
      {has.shutter, std::pow(kShutterOdds, std::min(lenses.size(), cameras.size()))},
      {any([&](int image) { return overrules_given(set, image); }), kWrongLensOdds},
      {has.aspect, kAspectOdds},
      {has.centre && !has.own_centres, kCentreOdds},
      {has.own_centres, is_cropped ? kCropOdds : kEqualCropOdds},
      {has.sky_drifts, kDriftingSkyOdds},
      {is_polynomial && model != LensChoice::kPerspective, kPolynomialOdds},
      {model == LensChoice::kPerspective && any([&](int image) { return is_barrel(set, image); }),
       kUnwantedOdds}};
  double sum = model == LensChoice::kFisheye ? 0 : log_odds_of_width(set, images);
  for (const auto& [holds, odds] : departures) sum += holds ? std::log(odds) : 0;
  return sum;
}

}  // namespace matchlift
