// SIFT (Lowe 2004), with the conventions of OpenCV's, against which the tests check it.
#pragma once

#include <array>
#include <opencv2/core/mat.hpp>
#include <vector>

#include "matchlift/features/view.h"

namespace matchlift::sift {

inline constexpr int kLayers = 3;          // in an octave
inline constexpr float kFirstBlur = 1.6F;  // of an octave's layer 0, in its own pixels

// Octave 0 is the picture at twice its size.
struct Keypoint {
  int octave = 0;
  int layer = 1;   // 1 to kLayers
  cv::Point2f at;  // in the octave's pixels
  float blur = 0;  // likewise: the Gaussian's sigma
  float response = 0;

  float pixel() const { return static_cast<float>(1 << octave) / 2; }  // the octave's, in the picture's
  cv::Point2f position() const { return at * pixel() - cv::Point2f(0.25F, 0.25F); }
  float diameter() const { return 2 * blur * pixel(); }
};

struct ScaleSpace {
  std::vector<std::array<cv::Mat1f, kLayers>> octaves;
  std::vector<Keypoint> extrema;  // of the differences of Gaussians, strongest first

  const cv::Mat1f& layer_of(const Keypoint& point) const { return octaves[point.octave][point.layer - 1]; }
};

// Of a grey picture, with at most options.max_points extrema where its mask allows them.
ScaleSpace scale_space(const Picture& picture, const FeatureOptions& options);

// The dominant directions of the gradient around a point, in turns.
std::vector<float> orientations(const cv::Mat1f& layer, const Keypoint& point);

Descriptor describe(const cv::Mat1f& layer, const Keypoint& point, float orientation);

}  // namespace matchlift::sift
