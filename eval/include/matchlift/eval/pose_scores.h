// Scoring cameras against true ones, by the relative pose of each pair of images.
#pragma once

#include <span>

#include "matchlift/features/camera.h"

namespace matchlift {

// A pair's error is the larger of the angles by which its relative rotation and its baseline's direction are
// off. A pair fails unless both images are in the largest group. auc_T is the area under the share of all
// pairs within e degrees, for e up to T.
struct PoseScores {
  int registered = 0;  // in the largest group
  int images = 0;
  double auc_1 = 0;
  double auc_5 = 0;
  double auc_10 = 0;
};

// The truth is projection matrices. Throws InputError unless there are as many of them as cameras.
PoseScores score_poses(std::span<const Camera> cameras, std::span<const cv::Matx34d> truth);

// For each camera of the largest group, the median error of its pairs there; NaN for the others.
std::vector<double> camera_errors(std::span<const Camera> cameras, std::span<const cv::Matx34d> truth);

}  // namespace matchlift
