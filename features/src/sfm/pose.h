// First guesses at cameras, for bundle adjustment to refine.
#pragma once

#include "pair_model.h"
#include "sfm/bundle.h"

namespace matchlift {

// Unregistered cameras with their lenses. Images of one size and one given lens start by sharing it. A lens
// that is not given gets the focal length under which its images' fundamental matrices come nearest to
// essential ones, whose two singular values are equal (Mendonça and Cipolla 1999).
CameraSet initial_cameras(std::span<const View> views, std::span<const FittedMap> pairs);

// The pairs that a reconstruction could start from, best first: those with many matches and much parallax.
std::vector<const Map*> initial_pairs(std::span<const View> views, std::span<const FittedMap> pairs);

// Puts `a` at the origin and `b` a unit from it, by the five-point algorithm. Returns whether that worked.
bool find_relative_pose(const Correspondences& matches, float tolerance, Camera& a, Camera& b);

struct AbsolutePose {
  Camera camera;
  std::vector<int> inliers;
};

// The pose from which the most `points` are seen within `tolerance` of their `pixels`: P3P in RANSAC. With
// free intrinsics, each sample also draws a focal length.
AbsolutePose find_absolute_pose(const Camera& start, std::span<const cv::Point2f> pixels,
                                std::span<const cv::Vec3d> points, float tolerance, Intrinsics intrinsics);

}  // namespace matchlift
