// The rigid relation between two images.
#pragma once

#include <opencv2/core/matx.hpp>
#include <span>

#include "matchlift/features/matching.h"

namespace matchlift {

// For each image of a pair: its size if it is an equirectangular panorama, and otherwise an empty one.
using Spheres = std::array<cv::Size, 2>;
Spheres spheres_of(const View& a, const View& b);

// A position as a pair's matrix takes it: homogeneous, or for a sphere its ray.
cv::Vec3d lifted(cv::Point2f position, cv::Size sphere);

// The positions of a pair's matches.
struct Correspondences {
  Correspondences() = default;
  Correspondences(const std::vector<cv::Point2f>& points_a, const std::vector<cv::Point2f>& points_b,
                  std::span<const Match> matches);
  Correspondences(const View& a, const View& b, std::span<const Match> matches);
  int size() const { return static_cast<int>(a.size()); }
  bool has_sphere() const { return !spheres[0].empty() || !spheres[1].empty(); }
  void add(cv::Point2f in_a, cv::Point2f in_b) {
    a.push_back(in_a);
    b.push_back(in_b);
  }
  Correspondences reversed() const {
    Correspondences other = *this;
    other.a.swap(other.b);
    std::swap(other.spheres[0], other.spheres[1]);
    return other;
  }

  std::vector<cv::Point2f> a;
  std::vector<cv::Point2f> b;
  std::vector<float> weights;  // up to 1; none if all count alike
  Spheres spheres = {};
};

// In full-size pixels, for epipolar lines and reprojections.
float pixel_tolerance(const View& view, const MatchingOptions& options);
float pixel_tolerance(const View& a, const View& b, const MatchingOptions& options);

// The number of the cell that holds a position, where the image has `grid` of them along each side.
inline int region_of(const View& view, cv::Point2f position, int grid) {
  const cv::Point at = rescale(position, view.size, {grid, grid});
  return std::clamp(at.y, 0, grid - 1) * grid + std::clamp(at.x, 0, grid - 1);
}

class PairModel {
 public:
  PairModel() = default;  // nothing fits it
  // `matrix` is b_from_a for a homography, and otherwise F with b' F a = 0.
  PairModel(ModelKind kind, const cv::Matx33d& matrix, float epipolar_tolerance, const Spheres& spheres = {});

  ModelKind kind() const { return kind_; }
  const cv::Matx33d& matrix() const { return matrix_; }
  float tolerance() const { return tolerance_; }
  PairModel reversed() const;

  cv::Point2f transfer(cv::Point2f a) const;        // for a homography
  float error(cv::Point2f a, cv::Point2f b) const;  // pixels, the mean over both images
  bool fits(cv::Point2f a, cv::Point2f b) const { return error(a, b) <= tolerance_; }
  int count_fitting(const Correspondences& matches) const;

  void serialize(auto& archive) {
    archive(kind_, matrix_.val, backward_.val, tolerance_);
    for (cv::Size& size : spheres_) archive(size.width, size.height);
  }

 private:
  ModelKind kind_ = ModelKind::kNone;
  cv::Matx33d matrix_;
  cv::Matx33d backward_;
  float tolerance_ = 0;
  Spheres spheres_ = {};
};

// A map whose matches are held elsewhere.
struct MapView {
  int object_a = 0;
  int object_b = 0;
  std::span<const Match> matches;
};

// A map with the model that RANSAC found for it.
struct FittedMap {
  MapView map;
  PairModel model = {};
  std::vector<bool> is_inlier = {};  // for each match
  int inlier_count = 0;

  Map inliers() const;
  void serialize(auto& archive) { archive(model, is_inlier, inlier_count); }  // less the map
};

// For a homography or a fundamental matrix.
PairModel ransac(ModelKind kind, const Correspondences& matches, float epipolar_tolerance, unsigned seed);

// RANSAC for both kinds. The homography is chosen if it explains nearly as much, since on a plane, or
// for a camera that only turned, a fundamental matrix is left free to take in wrong matches. A wall
// with a few things before it is no plane, though, however much of the picture it fills.
PairModel fit_model(const Correspondences& matches, float epipolar_tolerance, unsigned seed);

// To all the matches. Of no kind if they are degenerate.
PairModel least_squares_homography(const Correspondences& matches, float epipolar_tolerance);

// A homography fitted by least squares to all that it explains, which frees it from RANSAC's luck. Other
// models come back as they are.
PairModel refined(PairModel model, const Correspondences& matches);

}  // namespace matchlift
