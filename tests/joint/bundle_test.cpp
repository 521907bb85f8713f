// The derivatives and the normal equations of bundle adjustment.
#include <gtest/gtest.h>

#include <opencv2/core.hpp>

#include "sfm/reprojection.h"
#include "sfm/schur.h"
#include "support/planted_capture.h"

namespace matchlift {
namespace {

TEST(Reprojection, DerivativesAgreeWithFiniteDifferencesOfEachStep) {
  constexpr double kSide = 1000;
  constexpr double kStep = 1e-7;
  cv::RNG random(1);
  const std::array<Lens, 3> lenses = {
      {{LensModel::kPerspective, {800, 830}, {490, 410}, {-0.1, 0.03, 0.002, -0.001}},
       {LensModel::kFisheye, {800, 830}, {490, 410}, {-0.1, 0.03, 0.002, -0.001}},
       {LensModel::kDivision, {800, 830}, {490, 410}, {-4e-7, -5e-14}}}};
  for (int trial = 0; trial < 30; ++trial) {
    Camera camera{lenses[trial % 3], turned_by(in_unit_cube(random)),
                  cv::Vec3d(0, 0, 4) + in_unit_cube(random)};
    camera.lens.shutter = {trial < 9 ? cv::Vec3d() : 3e-5 * in_unit_cube(random), trial % 2 == 0};
    const cv::Vec3d point = in_unit_cube(random);
    const Reprojection found = reproject(camera, kSide, point, {300, 200});
    const cv::Point2d seen = camera.project(point).value();
    EXPECT_LT(reprojection_residual(camera, point, seen).norm(), 1e-3);
    EXPECT_LT(cv::norm(camera.direction(seen) - cv::normalize(point - camera.centre())), 1e-5);
    const auto misses = [&](const Camera& moved, const cv::Vec3d& at, const Eigen::Vector2d& slope) {
      return ((reprojection_residual(moved, at, {300, 200}) - found.residual) / kStep - slope).norm();
    };
    for (int k = 0; k < kBlockSize; ++k) {
      const Block step = kStep * Block::Unit(k);
      Camera posed = camera;
      move_pose(step, in_unit_cube(random), posed);
      EXPECT_LT(misses(posed, point, found.by_pose.col(k)), 0.01) << k;
      Camera zoomed = camera;
      move_lens(step, kSide, zoomed.lens);
      EXPECT_LT(misses(zoomed, point, found.by_lens.col(k)), 0.01) << k;
      Camera cropped = camera;
      move_own(step, kSide, cropped.lens);
      EXPECT_LT(misses(cropped, point, found.by_own.col(k)), 0.01) << k;
      if (k >= 3) continue;
      cv::Vec3d moved = point;
      move_point(cv::Vec3d(step.data()), camera.centre(), moved);
      EXPECT_LT(misses(camera, moved, found.by_point.col(k)), 0.01) << k;
    }
  }
}

// As along a walk, each block is tied to the next alone, so a slow bend costs almost nothing.
TEST(NormalEquations, SolvedExactlyGiveTheirWeakestDirection) {
  constexpr int kBlocks = 1000;
  std::vector<std::pair<int, int>> links;
  for (int k = 1; k < kBlocks; ++k) links.emplace_back(k - 1, k);
  SchurSystem system(kBlocks, {}, links);
  std::ranges::fill(system.diagonal, 2 * SchurSystem::Square::Identity());
  std::ranges::fill(system.linked, -SchurSystem::Square::Identity());
  const double step = CV_PI / (kBlocks + 1);
  Eigen::VectorXd bend(kBlocks * kBlockSize);
  for (ptrdiff_t k = 0; k < kBlocks; ++k)
    bend.segment<kBlockSize>(k * kBlockSize).fill(std::sin(step * static_cast<double>(k + 1)));
  system.factorise(SchurSystem::kExact, {});
  EXPECT_LT((system.solve(2 * (1 - std::cos(step)) * bend, {}) - bend).norm(), 0.01 * bend.norm());
}

}  // namespace
}  // namespace matchlift
