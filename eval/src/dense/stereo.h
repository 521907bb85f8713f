// Depth from views of a rigid scene, by PatchMatch with slanted patches (Bleyer et al. 2011).
#pragma once

#include "dense/optics.h"
#include "dense/patch.h"
#include "matchlift/execution.h"

namespace matchlift::dense {

// A pixel with the direction r and the inverse depth d has the direction homography * r + d * epipole in
// another view. With cameras these are the rotation and the translation. With only a fundamental matrix r is
// (x, y, 1), the homography is that of any plane, and d is the parallax against that plane.
struct Parallax {
  cv::Matx33f homography;
  cv::Vec3f epipole;

  cv::Vec3f operator()(const cv::Vec3f& r, float d) const { return homography * r + d * epipole; }
  float inverse_depth(const cv::Vec3f& r, const cv::Vec3f& there) const;
};

struct StereoView {
  const Pyramid* image;
  const Optics* optics;
  Parallax parallax = {};  // from the view whose depth is wanted
};

struct DepthSeed {
  cv::Point2f position;
  float inverse_depth;
};

// That of a blank region, whose depth only the pixels around it speak for.
inline constexpr float kGuessedCost = 0.3F;

struct DepthMap {
  cv::Mat1f inverse_depths;  // 0 where the picture is transparent
  cv::Mat1f costs;           // of each pixel's patch, in the source views that see it best
};

inline constexpr int kMostSourceViews = 6;
static_assert(kMostSourceViews <= Patch::kMostPlacements);

// There must be a seed and a source view. The seeds also give the range of depths to search.
DepthMap match_stereo(const StereoView& own, const std::vector<StereoView>& sources,
                      const std::vector<DepthSeed>& seeds, const Execution& execution);

}  // namespace matchlift::dense
