// Aligning a patch of one image with another image, under an affine warp and a change of light.
#pragma once

#include <opencv2/core/mat.hpp>
#include <optional>

#include "base/scratch.h"
#include "geometry/interpolator.h"

namespace matchlift {

// An image at halving sizes. Positions and lengths are in full-size pixels.
class Pyramid {
 public:
  static constexpr int kSide = 16;  // samples across a patch

  Pyramid() = default;
  explicit Pyramid(const Picture& picture, Scratch* scratch = nullptr);  // which keeps its levels

  float pixel() const { return pixel_; }  // the size of its finest ones
  bool is_masked(cv::Point2f position) const;

  // The spacing, from `least` up, at which the patch round a position has texture in two directions.
  float textured_step(cv::Point2f position, float least) const;

  // Takes `side` x `side` samples round a position; `frame` is the step along each of their axes. Returns
  // whether all of them are in the image. `side` is at most kSide + 2.
  bool sample(cv::Point2f position, const cv::Matx22f& frame, int side, float* samples) const;

 private:
  std::vector<cv::Mat1b> levels_;
  cv::Mat1b mask_;
  cv::Size full_size_;
  float pixel_ = 1;
};

struct Alignment {
  LocalMap map;
  float correlation = 0;  // normalised, once brightness and its gradient are taken out
  float uncertainty = 0;  // of the position along its worst direction: a standard deviation, in pixels
};

// A patch of one image, with all that aligning it to others has in common.
class Template {
 public:
  // Its samples are `step` apart.
  Template(const Pyramid& image, cv::Point2f position, float step);

  float step() const { return step_; }

  // Maximises the correlation over the position and the warp, from `start`, by inverse compositional steps
  // (Baker and Matthews 2004) on Evangelidis and Psarakis's ECC objective (2008). Nothing if the patch
  // leaves an image or matches nothing.
  std::optional<Alignment> align(const Pyramid& target, const LocalMap& start) const;

 private:
  static constexpr int kSamples = Pyramid::kSide * Pyramid::kSide;
  struct Comparison;
  Comparison compare(const Pyramid& target, cv::Point2f position, const cv::Matx22f& frame) const;

  float step_;
  bool is_usable_ = false;
  // The unit template, which has no light, and its derivatives by the warp's six parameters. All are
  // weighted.
  std::array<std::array<float, kSamples>, 7> rows_;
  cv::Vec6f along_template_;  // each derivative's part
  cv::Matx66f covariance_;    // the inverse of the normal matrix
};

}  // namespace matchlift
