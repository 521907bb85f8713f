#include "sfm/pose.h"

#include <ceres/rotation.h>

#include <map>
#include <numeric>
#include <opencv2/calib3d.hpp>

#include "thresholds.h"

namespace matchlift {
namespace {

// Focal lengths, in long sides: from 110 degrees across to 6.
constexpr double kShortestFocal = 0.35;
constexpr double kLongestFocal = 9;
constexpr double kUsualFocal = 1.2;
constexpr double kFocalPull = 0.02;  // towards the usual one, for motions that leave the focal length open
constexpr double kFocalStep = 1.1;   // bundle adjustment bridges this ratio easily

constexpr double kAmpleParallax = 0.02;  // long sides
constexpr double kLeastForward = 0.2;    // of a unit ray; OpenCV's solvers take pinhole images
constexpr double kMissChance = 1e-3;     // that RANSAC stops before a sample of inliers
constexpr int kMostPoseSamples = 3000;
constexpr double kEarlyInliers = 6;  // a pose is dropped if it has none where the best would have this many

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

void choose_focal(std::span<const View> views, std::span<const int> images,
                  std::span<const FittedMap* const> pairs, CameraSet& set) {
  const auto set_focal = [&](double sides) {
    for (const int image : images)
      set.cameras[image].lens = plain_lens(views[image].size, sides * views[image].long_side());
  };
  std::pair best(HUGE_VAL, kUsualFocal);
  for (double sides = kShortestFocal; sides < kLongestFocal && !pairs.empty(); sides *= kFocalStep) {
    set_focal(sides);
    const double pull = kFocalPull * std::pow(std::log(sides / kUsualFocal), 2);
    double cost = 0;
    for (const FittedMap* pair : pairs)
      cost += std::sqrt(pair->map.matches.size()) * (inessentiality(*pair, set) + pull);
    best = std::min(best, {cost, sides});
  }
  set_focal(best.second);
}

std::optional<cv::Point2d> on_unit_plane(const Lens& lens, cv::Point2f pixel) {
  const cv::Vec3d ray = lens.direction(pixel);
  if (ray[2] < kLeastForward) return std::nullopt;
  return cv::Point2d(ray[0], ray[1]) / ray[2];
}

// The cameras, up to four, that see three random points where they are.
std::vector<Camera> sample_poses(const Camera& start, std::span<const cv::Point2f> pixels,
                                 std::span<const cv::Vec3d> points, cv::RNG& random) {
  std::vector<cv::Point2d> seen;
  std::vector<cv::Point3d> sample;
  for (int k = 0; k < 3; ++k) {
    const int index = random.uniform(0, static_cast<int>(points.size()));
    const std::optional<cv::Point2d> ray = on_unit_plane(start.lens, pixels[index]);
    if (!ray || std::ranges::count(seen, *ray) > 0) return {};
    seen.push_back(*ray);
    sample.emplace_back(points[index]);
  }
  std::vector<cv::Mat> rotations;
  std::vector<cv::Mat> translations;
  cv::solveP3P(sample, seen, cv::Matx33d::eye(), cv::noArray(), rotations, translations, cv::SOLVEPNP_AP3P);
  std::vector<Camera> cameras(rotations.size(), start);
  for (size_t k = 0; k < cameras.size(); ++k) {
    ceres::AngleAxisToRotationMatrix(rotations[k].ptr<double>(),
                                     ceres::RowMajorAdapter3x3(cameras[k].rotation.val));
    cameras[k].translation = cv::Vec3d(translations[k].ptr<double>());
  }
  return cameras;
}

}  // namespace

CameraSet initial_cameras(std::span<const View> views, std::span<const FittedMap> pairs) {
  CameraSet set;
  std::map<int, std::vector<int>> unknown;  // each lens that is not given, with its images
  std::vector<int> all_unknown;
  for (const View& view : views) {
    const int image = static_cast<int>(set.cameras.size());
    const auto is_alike = [&](const View& other) {
      return other.size == view.size && other.lens == view.lens;
    };
    set.lens_of.push_back(static_cast<int>(std::ranges::find_if(views, is_alike) - views.begin()));
    set.cameras.push_back({view.lens.value_or(Lens())});
    if (view.lens) continue;
    unknown[set.lens_of.back()].push_back(image);
    all_unknown.push_back(image);
  }
  std::vector<const FittedMap*> with_depth;
  std::map<int, std::vector<const FittedMap*>> pairs_of;
  for (const FittedMap& pair : pairs) {
    if (pair.model.kind() != ModelKind::kFundamental || pair.map.matches.empty()) continue;
    with_depth.push_back(&pair);
    for (const int image : {pair.map.object_a, pair.map.object_b})
      pairs_of[set.lens_of[image]].push_back(&pair);
  }
  // Coordinate descent, from the one focal length that suits all.
  choose_focal(views, all_unknown, with_depth, set);
  for (int sweep = 0; sweep < 2 && unknown.size() > 1; ++sweep) {
    for (const auto& [lens, images] : unknown) choose_focal(views, images, pairs_of[lens], set);
  }
  return set;
}

std::vector<const Map*> initial_pairs(std::span<const View> views, std::span<const FittedMap> pairs) {
  std::vector<std::pair<double, const Map*>> ranked;
  for (const auto& [map, model] : pairs) {
    if (model.kind() != ModelKind::kFundamental || std::ssize(map.matches) < int64_t{2} * kLeastSupport)
      continue;
    const Correspondences matches(views[map.object_a].points, views[map.object_b].points, map.matches);
    const cv::Mat matrix = cv::findHomography(matches.a, matches.b);
    if (matrix.empty()) continue;
    const PairModel plane(ModelKind::kHomography, matrix, 1);  // what it leaves over is parallax
    const double ample = kAmpleParallax * views[map.object_a].long_side();
    double merit = 0;
    for (int k = 0; k < matches.size(); ++k)
      merit += std::pow(std::min(1.0, plane.error(matches.a[k], matches.b[k]) / ample), 2);
    ranked.emplace_back(merit, &map);
  }
  std::ranges::stable_sort(ranked, std::greater{}, [](const auto& entry) { return entry.first; });
  std::vector<const Map*> best;
  for (const auto& entry : ranked) best.push_back(entry.second);
  return best;
}

bool find_relative_pose(const Correspondences& matches, float tolerance, Camera& a, Camera& b) {
  std::vector<cv::Point2d> from;
  std::vector<cv::Point2d> to;
  for (int k = 0; k < matches.size(); ++k) {
    const std::optional<cv::Point2d> in_a = on_unit_plane(a.lens, matches.a[k]);
    const std::optional<cv::Point2d> in_b = on_unit_plane(b.lens, matches.b[k]);
    if (!in_a || !in_b) continue;
    from.push_back(*in_a);
    to.push_back(*in_b);
  }
  if (std::ssize(from) < kLeastSupport) return false;
  cv::Mat inliers;
  const cv::Mat essential = cv::findEssentialMat(from, to, cv::Matx33d::eye(), cv::RANSAC, 1 - kMissChance,
                                                 tolerance / a.lens.focal.x, inliers);
  if (essential.rows != 3 || !cv::checkRange(essential)) return false;
  a.rotation = cv::Matx33d::eye();
  a.translation = {};
  cv::recoverPose(essential, from, to, cv::Matx33d::eye(), b.rotation, b.translation, 1 / kMissChance,
                  inliers);
  return true;
}

AbsolutePose find_absolute_pose(const Camera& start, std::span<const cv::Point2f> pixels,
                                std::span<const cv::Vec3d> points, float tolerance, Intrinsics intrinsics) {
  // About one drawn focal length in this many is near enough to the true one.
  const double draws =
      intrinsics == Intrinsics::kFree ? std::log(kLongestFocal / kShortestFocal) / std::log(kFocalStep) : 1;
  const double side = 2 * std::max(start.lens.centre.x, start.lens.centre.y);
  cv::RNG random(points.size());
  AbsolutePose best{start};
  double least_cost = HUGE_VAL;
  std::vector<int> inliers;
  std::vector<int> order(points.size());
  std::iota(order.begin(), order.end(), 0);
  cv::randShuffle(order, 1, &random);
  for (int sample = 0, needed = kMostPoseSamples; sample < needed; ++sample) {
    Camera zoomed = start;
    if (intrinsics == Intrinsics::kFree) {
      const double sides = std::exp(random.uniform(std::log(kShortestFocal), std::log(kLongestFocal)));
      zoomed.lens.focal *= sides * side / start.lens.focal.x;
    }
    for (const Camera& camera : sample_poses(zoomed, pixels, points, random)) {
      double cost = 0;  // MSAC's
      inliers.clear();
      // Most poses are wrong, and show it on the first few points (Capel 2005).
      const double best_share = static_cast<double>(best.inliers.size()) / static_cast<double>(points.size());
      for (int tested = 0; tested < std::ssize(points) && cost < least_cost; ++tested) {
        const int k = order[tested];
        const std::optional<cv::Point2d> seen = camera.project(points[k]);
        const cv::Point2d miss = seen ? (*seen - cv::Point2d(pixels[k])) / tolerance : cv::Point2d(1, 0);
        if (miss.dot(miss) < 1) inliers.push_back(k);
        cost += miss.dot(miss) < 1 ? miss.dot(miss) : 1;
        if (best_share * tested > kEarlyInliers + 2 * static_cast<double>(inliers.size())) cost = HUGE_VAL;
      }
      if (cost >= least_cost) continue;
      least_cost = cost;
      best = {camera, inliers};
      // Noise spoils most samples of inliers too.
      const double good =
          std::pow(static_cast<double>(inliers.size()) / static_cast<double>(points.size()), 3) /
          (10 * draws);
      needed = static_cast<int>(std::min<double>(kMostPoseSamples, -std::log(kMissChance) / (good + 1e-9)));
    }
  }
  return best;
}

}  // namespace matchlift
