// What a pair's tracks say of its geometry, with no cameras. Positions are in working pixels.
#pragma once

#include <optional>

#include "dense/stereo.h"
#include "geometry/pair_model.h"
#include "geometry/thresholds.h"

namespace matchlift::dense {

struct PairGeometry {
  cv::Matx33f homography = cv::Matx33f::eye();  // b_from_a, of the dominant plane
  std::optional<cv::Matx33d> fundamental;       // only if there is parallax, and most matches obey it

  bool is_planar = false;  // the homography explains most matches
  bool is_narrow = true;   // flow can bridge what the homography leaves
};

PairGeometry fit_pair_geometry(const Correspondences& matches, cv::Size size_a);

// Against the plane that fits the matches best. Those on their epipolar lines become the seeds.
Parallax fit_parallax(const Correspondences& matches, const cv::Matx33d& fundamental,
                      std::vector<DepthSeed>& seeds);

}  // namespace matchlift::dense
