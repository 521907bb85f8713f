#include "sfm/calibrate.h"

#include <algorithm>
#include <deque>
#include <map>
#include <numeric>
#include <opencv2/core.hpp>

#include "sfm/pose.h"
#include "sfm/radial.h"
#include "sfm/reprojection.h"
#include "thinned.h"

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
      set.cameras[image].lens.focal = cv::Point2d(sides, sides) * set.views[image].long_side();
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

// Gives a lens its distortion, and its pairs their matrices between the undistorted pictures.
void choose_bend(int lens, std::span<FittedMap> pairs, CameraSet& set, const Execution& execution) {
  constexpr size_t kMostPairs = 24;
  constexpr size_t kMostMatches = 200;
  constexpr double kBendStep = 0.04;
  constexpr double kBendPull = 0.3;  // the share by which the errors must fall for a bend of 1
  const cv::Point2f centre = set.cameras[lens].lens.centre;
  const double radius = kCorner * set.side(lens);
  std::vector<FittedMap*> own;
  for (FittedMap& pair : pairs) {
    if (set.lens_of[pair.map.object_a] == lens && set.lens_of[pair.map.object_b] == lens)
      own.push_back(&pair);
  }
  const auto fit = [&](const FittedMap& pair, double bend) {
    Correspondences matches(set.views[pair.map.object_a].points, set.views[pair.map.object_b].points,
                            thinned(pair.inliers().matches, kMostMatches));
    for (std::vector<cv::Point2f>* side : {&matches.a, &matches.b}) {
      for (cv::Point2f& point : *side) point = (point - centre) / radius;
    }
    return fit_radial(matches, bend, kNoise * set.tolerance(lens) / radius);
  };
  const std::vector<FittedMap*> some = thinned(own, kMostPairs);
  std::vector<double> costs(some.size());
  std::pair best(HUGE_VAL, 0.0);
  for (int step = 0; step < 16 && std::ssize(own) >= kLeastGroupImages; ++step) {
    const double bend = -kBendStep * step;
    execution.for_each(static_cast<int>(some.size()),
                       [&](int k) { costs[k] = fit(*some[k], bend).cost * (1 - kBendPull * bend); });
    const double cost = std::accumulate(costs.begin(), costs.end(), 0.0);
    if (cost > 1.2 * best.first) break;
    best = std::min(best, {cost, bend});
  }
  if (best.second == 0) return;
  for (int image = 0; image < set.images(); ++image) {
    if (set.lens_of[image] == lens)
      set.cameras[image].lens.distortion = division_lens(set.views[image].size, 1, best.second).distortion;
  }
  const cv::Matx33d from_pixels(1, 0, -centre.x, 0, 1, -centre.y, 0, 0, radius);
  execution.for_each(static_cast<int>(own.size()), [&](int k) {
    own[k]->model = {ModelKind::kFundamental,
                     from_pixels.t() * fit(*own[k], best.second).fundamental * from_pixels, 1};
  });
}

}  // namespace

void guess_lenses(std::span<const FittedMap* const> pairs, CameraSet& set, const Execution& execution) {
  if (set.uses_given_lenses &&
      std::ranges::any_of(set.views, [](const View& view) { return view.lens.has_value(); })) {
    CameraSet unaided = set;
    unaided.uses_given_lenses = false;
    guess_lenses(pairs, unaided, execution);
    for (const Camera& camera : unaided.cameras) set.guessed_focals.push_back(camera.lens.focal.x);
  }
  set.cameras.clear();
  set.lens_of.clear();
  std::map<int, std::vector<int>> unknown;  // each lens that is not given, with its images
  std::vector<int> all_unknown;
  for (int image = 0; image < set.images(); ++image) {
    const View& view = set.views[image];
    const auto is_alike = [&](const View& other) {
      if (set.lenses.sharing == LensSharing::kEach && !view.is_sphere()) return &other == &view;
      return other.size == view.size && (other.lens == view.lens || set.lenses.sharing == LensSharing::kOne);
    };
    set.lens_of.push_back(static_cast<int>(std::ranges::find_if(set.views, is_alike) - set.views.begin()));
    Lens lens = set.given_lens(set.lens_of.back()).value_or(plain_lens(view.size, 1));
    if (is_pinhole(lens)) lens.model = LensModel::kDivision;
    set.cameras.push_back({lens});
    if (set.given_lens(set.lens_of.back())) continue;
    unknown[set.lens_of.back()].push_back(image);
    all_unknown.push_back(image);
  }
  std::vector<FittedMap> deep;
  for (const FittedMap* pair : pairs) {
    if (pair->model.kind() == ModelKind::kFundamental && !set.views[pair->map.object_a].is_sphere() &&
        !set.views[pair->map.object_b].is_sphere())
      deep.push_back(*pair);
  }
  for (int image = 0; image < set.images(); ++image) {
    if (set.lens_of[image] == image && set.cameras[image].lens.model == LensModel::kDivision)
      choose_bend(image, deep, set, execution);
  }
  std::vector<const FittedMap*> with_depth;
  std::map<int, std::vector<const FittedMap*>> pairs_of;
  for (const FittedMap& pair : deep) {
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

void guess_zoom(const Tracks& tracks, std::span<const int> images, CameraSet& set) {
  constexpr int kSweeps = 4;
  constexpr size_t kMostMatches = 200;
  for (const int image : set.images_of(-1)) {
    if (set.may_zoom(image)) set.give_own_lens(image);
  }
  std::deque<FittedMap> pairs;
  std::map<int, std::vector<const FittedMap*>> pairs_of;
  for (const int a : images) {
    for (const int b : images) {
      if (a >= b || !set.may_zoom(a) || !set.may_zoom(b)) continue;
      const Correspondences matches(set.views[a].points, set.views[b].points,
                                    thinned(tracks.implied(a, b), kMostMatches));
      if (matches.size() < 2 * kLeastSupport) continue;
      const PairModel model = ransac(ModelKind::kFundamental, matches, set.tolerance(a), set.seed);
      if (model.kind() == ModelKind::kNone) continue;
      const FittedMap* pair = &pairs.emplace_back(FittedMap{{a, b}, model, {}, model.count_fitting(matches)});
      for (const int image : {a, b}) pairs_of[image].push_back(pair);
    }
  }
  for (int sweep = 0; sweep < kSweeps; ++sweep) {
    for (const auto& [image, own] : pairs_of) choose_focal({&image, 1}, own, set);
  }
}

bool is_pinhole(const Lens& lens) {
  return lens.model == LensModel::kPerspective && lens.distortion == Lens().distortion;
}

// The second term is that of an equidistant fisheye.
Lens division_lens(cv::Size size, double focal, double bend) {
  Lens lens = plain_lens(size, focal);
  const double k1 = bend / std::pow(kCorner * std::max(size.width, size.height), 2);
  lens.model = LensModel::kDivision;
  lens.distortion = {k1, -k1 * k1 / 5};
  return lens;
}

// The radius in both models is s (x + k1 x^3 + k2 x^5 + ...), where x is the angle from the axis or its
// tangent.
std::pair<Lens, double> nearest_lens(const Lens& lens, cv::Size size, LensModel model) {
  constexpr int kGrid = 16;
  const int unknowns = model == LensModel::kFisheye ? 5 : 3;
  cv::Mat1d rows(kGrid * kGrid, unknowns);
  cv::Mat1d radii(rows.rows, 1);
  Lens other = lens;
  other.shutter = {};
  for (int k = 0; k < rows.rows; ++k) {
    const cv::Point2d pixel = rescale(cv::Point(k % kGrid, k / kGrid), {kGrid, kGrid}, size);
    const double angle = std::acos(other.direction(pixel)[2]);
    const double x = model == LensModel::kFisheye ? angle : std::tan(std::min(angle, 1.5));
    for (int term = 0; term < unknowns; ++term) rows(k, term) = std::pow(x, 2 * term + 1);
    radii(k) = std::hypot(pixel.x - lens.centre.x, (pixel.y - lens.centre.y) * lens.focal.x / lens.focal.y);
  }
  cv::Mat1d x;
  cv::solve(rows, radii, x, cv::DECOMP_SVD);
  other = {model, lens.focal * (x(0) / lens.focal.x), lens.centre};
  for (int term = 1; term < unknowns; ++term) other.distortion[term - 1] = x(term) / x(0);
  return {other, cv::norm(rows * x - radii) / kGrid};
}

void name_lenses(const CameraSet& set, std::vector<Camera>& cameras) {
  std::vector<std::pair<Lens, Lens>> named;  // less the parts that are an image's own
  for (int image = 0; image < std::ssize(cameras); ++image) {
    Lens& lens = cameras[image].lens;
    if (lens.model != LensModel::kDivision) continue;
    const Lens shared{lens.model, lens.focal, {}, lens.distortion};
    auto known = std::ranges::find(named, shared, &std::pair<Lens, Lens>::first);
    if (known == named.end()) {
      const auto [flat, flat_error] = nearest_lens(lens, set.views[image].size, LensModel::kPerspective);
      const auto [round, round_error] = nearest_lens(lens, set.views[image].size, LensModel::kFisheye);
      const bool is_flat = set.lenses.model == LensChoice::kAuto
                               ? flat_error <= std::max(kNoise / 2 * set.tolerance(image), round_error)
                               : set.lenses.model == LensChoice::kPerspective;
      known = named.emplace(known, shared, is_flat ? flat : round);
    }
    lens = {known->second.model, known->second.focal, lens.centre, known->second.distortion, lens.shutter};
  }
}

}  // namespace matchlift
