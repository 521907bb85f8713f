#pragma once

#include <span>

#include "matchlift/features/matching.h"

namespace matchlift {

// A camera for each image, with what bundle adjustment has to know about its lens.
struct CameraSet {
  std::vector<Camera> cameras;
  std::vector<int> lens_of;  // images with the same number share one lens

  int size_of(int group) const;
};

struct Observation {
  int image;
  cv::Point2f pixel;
  cv::Vec3d* point;
};

enum class Intrinsics { kFixed, kFree };

// Bundle adjustment: minimises the sum of Cauchy(reprojection error), plus a Gaussian prior on each free
// lens, over the poses of the `free` images and each point that has two observations or more. A prior's mean
// is the view's own lens, or a plain one.
//
// Returns the cost. If Ceres fails, it returns nothing and the cameras are as they were.
std::optional<double> adjust_bundle(std::span<const View> views, const MatchingOptions& options,
                                    std::span<const Observation> observations, std::span<const int> free,
                                    Intrinsics intrinsics, CameraSet& set, int iterations = 12);

}  // namespace matchlift
