// Depth from views of a rigid scene, by PatchMatch with slanted patches (Bleyer et al. 2011).
#pragma once

#include "dense/patch.h"
#include "matchlift/execution.h"

namespace matchlift::dense {

// A pixel x with the inverse depth d lies at homography * x + d * epipole in another view. With cameras the
// homography is that of the plane at infinity. With only a fundamental matrix it is that of any plane, and d
// is the parallax against that plane.
struct Parallax {
  cv::Matx33f homography;
  cv::Vec3f epipole;

  cv::Vec3f homogeneous(cv::Point2f x, float d) const {
    return homography * cv::Vec3f(x.x, x.y, 1) + d * epipole;
  }
  cv::Point2f operator()(cv::Point2f x, float d) const;  // NaN behind the view
  float inverse_depth(cv::Point2f x, cv::Point2f there) const;
};

struct Witness {
  const Pyramid* image;
  Parallax parallax;
};

struct DepthSeed {
  cv::Point2f position;
  float inverse_depth;
};

struct DepthMap {
  cv::Mat1f inverse_depths;
  cv::Mat1f costs;  // of each pixel's patch, in the witnesses that see it best
};

inline constexpr int kMaxWitnesses = 4;  // two on either side

// There must be a seed and a witness. The seeds also give the range of depths to search.
DepthMap match_stereo(const Pyramid& image, const std::vector<Witness>& witnesses,
                      const std::vector<DepthSeed>& seeds, const Execution& execution);

}  // namespace matchlift::dense
