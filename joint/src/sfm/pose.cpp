#include "sfm/pose.h"

#include <numeric>
#include <opencv2/calib3d.hpp>

#include "geometry/lens_model.h"
#include "geometry/thresholds.h"
#include "scene/nearest_rotation.h"
#include "sfm/p3p.h"
#include "thinned.h"

namespace matchlift {
namespace {

constexpr double kLeastForward = 0.2;  // of a unit ray; OpenCV's solvers take pinhole images
constexpr double kMissChance = 1e-3;   // that RANSAC stops before a sample of inliers
constexpr int kMostPoseSamples = 3000;
constexpr double kEarlyInliers = 6;  // a pose is dropped if it has none where the best would have this many

std::vector<int> shuffled_numbers(size_t count, unsigned seed) {
  std::vector<int> order(count);
  std::iota(order.begin(), order.end(), 0);
  cv::RNG random(uint64_t{seed} + 1);
  if (count > 0) cv::randShuffle(order, 1, &random);
  return order;
}

// For each camera, a turn of its frame that brings matches before it.
using Facing = std::array<cv::Matx33d, 2>;

// A sphere has its matches all around. Both then face the one that has most others within their sight.
Facing facing_of(const Correspondences& matches, const Lens& a, const Lens& b) {
  constexpr size_t kTried = 32;
  std::vector<std::array<cv::Vec3d, 2>> rays;
  for (int k = 0; k < matches.size() && matches.has_sphere(); ++k)
    rays.push_back({a.direction(matches.a[k]), b.direction(matches.b[k])});
  Facing facing = {cv::Matx33d::eye(), cv::Matx33d::eye()};
  if (rays.empty()) return facing;
  const auto middle = std::ranges::max(thinned(rays, kTried), {}, [&](const auto& axes) {
    return std::ranges::count_if(rays, [&](const auto& other) {
      return std::min(other[0].dot(axes[0]), other[1].dot(axes[1])) > 2 * kLeastForward;
    });
  });
  for (const int side : {0, 1}) facing[side] = nearest_rotation(cv::Vec3d(0, 0, 1) * middle[side].t());
  return facing;
}

// Shuffled, since OpenCV's own generator takes no seed.
Correspondences on_unit_planes(const Correspondences& matches, const Lens& a, const Lens& b,
                               const Facing& facing, unsigned seed) {
  Correspondences ideal;
  for (const int k : shuffled_numbers(matches.a.size(), seed)) {
    const cv::Vec3d in_a = facing[0] * a.direction(matches.a[k]);
    const cv::Vec3d in_b = facing[1] * b.direction(matches.b[k]);
    if (std::min(in_a[2], in_b[2]) < kLeastForward) continue;
    ideal.add(cv::Point2d(in_a[0], in_a[1]) / in_a[2], cv::Point2d(in_b[0], in_b[1]) / in_b[2]);
  }
  return ideal;
}

void place_pair(const Facing& facing, const cv::Matx33d& rotation, const cv::Vec3d& translation, Camera& a,
                Camera& b) {
  a.rotation = facing[0].t();
  a.translation = {};
  b.rotation = facing[1].t() * rotation;
  b.translation = facing[1].t() * cv::normalize(translation);
}

// The cameras, up to four, that see three random points where they are.
std::vector<Camera> sample_poses(const Camera& start, std::span<const cv::Point2f> pixels,
                                 std::span<const cv::Vec3d> points, cv::RNG& random) {
  std::array<cv::Vec3d, 3> sample;
  std::array<cv::Vec3d, 3> rays;
  for (int k = 0; k < 3; ++k) {
    const int index = random.uniform(0, static_cast<int>(points.size()));
    sample[k] = points[index];
    rays[k] = start.lens.direction(pixels[index]);
  }
  std::vector<Camera> cameras;
  for (const auto& [rotation, translation] : solve_p3p(sample, rays))
    cameras.push_back({start.lens, rotation, translation, start.group});
  return cameras;
}

}  // namespace

bool find_relative_pose(const Correspondences& matches, float tolerance, unsigned seed, Camera& a,
                        Camera& b) {
  const Facing facing = facing_of(matches, a.lens, b.lens);
  const auto [from, to, weights, spheres] = on_unit_planes(matches, a.lens, b.lens, facing, seed);
  if (std::ssize(from) < kLeastSupport) return false;
  cv::Mat inliers;
  const cv::Mat essential = cv::findEssentialMat(from, to, cv::Matx33d::eye(), cv::USAC_FAST, 1 - kMissChance,
                                                 tolerance / a.lens.focal.x, kMostPoseSamples, inliers);
  if (essential.rows != 3 || !cv::checkRange(essential)) return false;
  cv::Matx33d rotation;
  cv::Vec3d translation;
  cv::recoverPose(essential, from, to, cv::Matx33d::eye(), rotation, translation, 1 / kMissChance, inliers);
  place_pair(facing, rotation, translation, a, b);
  return true;
}

bool find_pose_over_plane(const Correspondences& matches, float tolerance, int which, Camera& a, Camera& b) {
  const Facing facing = facing_of(matches, a.lens, b.lens);
  const auto [from, to, weights, spheres] = on_unit_planes(matches, a.lens, b.lens, facing, 0);
  if (std::ssize(from) < kLeastSupport) return false;
  const cv::Mat plane = cv::findHomography(from, to, cv::RANSAC, kRoughError * tolerance / a.lens.focal.x);
  if (plane.empty()) return false;
  std::vector<cv::Mat> rotations;
  std::vector<cv::Mat> translations;
  std::vector<cv::Mat> normals;
  cv::decomposeHomographyMat(plane, cv::Matx33d::eye(), rotations, translations, normals);
  const cv::Scalar middle = cv::mean(from);
  for (size_t k = 0; k < rotations.size(); ++k) {
    if (!(cv::Vec3d(normals[k]).dot({middle[0], middle[1], 1}) > 0) || which-- > 0) continue;  // it is behind
    place_pair(facing, rotations[k], translations[k], a, b);
    return true;
  }
  return false;
}

// Kabsch's method, reweighted by the misses.
Turn find_turn(const Correspondences& matches, const Lens& a, const Lens& b) {
  constexpr int kReweightings = 3;
  std::vector<std::pair<cv::Vec3d, cv::Vec3d>> rays;
  for (int k = 0; k < matches.size(); ++k)
    rays.emplace_back(a.direction(matches.a[k]), b.direction(matches.b[k]));
  std::vector<double> misses(rays.size());
  Turn turn{{}, 1};
  for (int round = 0; round < kReweightings; ++round) {
    cv::Matx33d sum;
    for (size_t k = 0; k < rays.size(); ++k)
      sum += rays[k].second * rays[k].first.t() * (1 / (1 + std::pow(misses[k] / (turn.miss + 1e-9), 2)));
    turn.b_from_a = nearest_rotation(sum);
    for (size_t k = 0; k < rays.size(); ++k)
      misses[k] = cv::norm(turn.b_from_a * rays[k].first - rays[k].second) * b.focal.x;
    turn.miss = median_of(misses);
  }
  return turn;
}

AbsolutePose find_absolute_pose(const Camera& start, std::span<const cv::Point2f> pixels,
                                std::span<const cv::Vec3d> points, float tolerance, bool draws_focal,
                                unsigned seed) {
  // About one drawn focal length in this many is near enough to the true one.
  const double draws = draws_focal ? std::log(kLongestFocal / kShortestFocal) / std::log(kFocalStep) : 1;
  const double side = 2 * std::max(start.lens.centre.x, start.lens.centre.y);
  cv::RNG random(uint64_t{seed} + 1);
  AbsolutePose best{start};
  double least_cost = HUGE_VAL;
  std::vector<int> inliers;
  const std::vector<int> order = shuffled_numbers(points.size(), seed);
  for (int sample = 0, needed = kMostPoseSamples; sample < needed; ++sample) {
    Camera zoomed = start;
    if (draws_focal) {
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
        const cv::Point2d miss =
            miss_of(camera.lens, camera.rotation * points[k] + camera.translation, pixels[k]) / tolerance;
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
