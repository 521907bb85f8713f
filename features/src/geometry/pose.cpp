#include "geometry/pose.h"

#include <numeric>
#include <opencv2/calib3d.hpp>

#include "geometry/p3p.h"
#include "thresholds.h"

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

std::optional<cv::Point2d> on_unit_plane(const Lens& lens, cv::Point2f pixel) {
  const cv::Vec3d ray = lens.direction(pixel);
  if (ray[2] < kLeastForward) return std::nullopt;
  return cv::Point2d(ray[0], ray[1]) / ray[2];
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
  std::vector<cv::Point2d> from;
  std::vector<cv::Point2d> to;
  for (const int k : shuffled_numbers(matches.a.size(), seed)) {  // OpenCV's own generator takes no seed
    const std::optional<cv::Point2d> in_a = on_unit_plane(a.lens, matches.a[k]);
    const std::optional<cv::Point2d> in_b = on_unit_plane(b.lens, matches.b[k]);
    if (!in_a || !in_b) continue;
    from.push_back(*in_a);
    to.push_back(*in_b);
  }
  if (std::ssize(from) < kLeastSupport) return false;
  cv::Mat inliers;
  const cv::Mat essential = cv::findEssentialMat(from, to, cv::Matx33d::eye(), cv::USAC_FAST, 1 - kMissChance,
                                                 tolerance / a.lens.focal.x, kMostPoseSamples, inliers);
  if (essential.rows != 3 || !cv::checkRange(essential)) return false;
  a.rotation = cv::Matx33d::eye();
  a.translation = {};
  cv::recoverPose(essential, from, to, cv::Matx33d::eye(), b.rotation, b.translation, 1 / kMissChance,
                  inliers);
  return true;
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
