// First guesses at cameras, for bundle adjustment to refine.
#pragma once

#include "geometry/pair_model.h"

namespace matchlift {

inline constexpr double kLeastZoom =
    1.08;  // focal lengths that differ by less are one, and only absorb errors

// Focal lengths, in long sides: from 110 degrees across to 6.
inline constexpr double kShortestFocal = 0.35;
inline constexpr double kLongestFocal = 9;
inline constexpr double kFocalStep = 1.1;  // bundle adjustment bridges this ratio easily

// Puts `a` at the origin and `b` a unit from it, by the five-point algorithm. Returns whether that worked.
bool find_relative_pose(const Correspondences& matches, float tolerance, unsigned seed, Camera& a, Camera& b);

// The same for views of a plane, from their homography. Two poses explain it alike, and `which` is 0 or 1.
bool find_pose_over_plane(const Correspondences& matches, float tolerance, int which, Camera& a, Camera& b);

struct Turn {
  cv::Matx33d b_from_a;
  double miss;  // the median, in pixels
};

// The rotation that explains the matches best, if the camera did not move.
Turn find_turn(const Correspondences& matches, const Lens& a, const Lens& b);

struct AbsolutePose {
  Camera camera;
  std::vector<int> inliers;
};

// The pose from which the most `points` are seen within `tolerance` of their `pixels`: P3P in RANSAC. Each
// sample may also draw a focal length.
AbsolutePose find_absolute_pose(const Camera& start, std::span<const cv::Point2f> pixels,
                                std::span<const cv::Vec3d> points, float tolerance, bool draws_focal,
                                unsigned seed);

}  // namespace matchlift
