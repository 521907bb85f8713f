// From a pair's sparse matches to a correspondence for every pixel.
#pragma once

#include <memory>
#include <opencv2/core/mat.hpp>
#include <optional>
#include <span>

#include "matchlift/problem.h"

namespace matchlift {

// An image's size and its points, in full-size pixels with the first pixel's centre at (0, 0).
struct ImagePoints {
  cv::Size size;
  std::span<const cv::Point2f> points;
};

class Interpolator;

// A homography for the whole pair, plus, for the rest, the affine map that the matches around a position
// follow. One wrong match among several does not bend it.
class DenseMap {
 public:
  static constexpr size_t kLeastMatches = 4;

  // From `a` to `b`. Nothing if there are fewer than kLeastMatches, or the fit fails.
  static std::optional<DenseMap> fit(const ImagePoints& a, const ImagePoints& b,
                                     std::span<const Match> matches);

  cv::Point2f operator()(cv::Point2f in_a) const;

  // How far the pixel is from the matches that the fit follows, as a share of a's long side. The map is
  // the less reliable the further it is.
  float gap(cv::Point2f in_a) const;

 private:
  DenseMap() = default;

  cv::Matx33d b_from_a_;
  float side_ = 1;
  std::shared_ptr<const Interpolator> rest_;
};

}  // namespace matchlift
