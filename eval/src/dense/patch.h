// The matching cost: normalised cross-correlation of a patch whose samples count by how like its centre
// they are in colour, so that it keeps to one surface (Yoon and Kweon 2006).
#pragma once

#include <array>
#include <opencv2/core.hpp>
#include <vector>

#include "matchlift/features/image.h"

namespace matchlift::dense {

// An image at halving sizes. Pixel p of a level lies at 2p in the level below.
struct Pyramid {
  struct Level {
    cv::Mat4b colour;  // blue, green, red and grey
    cv::Mat4b quads;   // the greys of a pixel and of those to its right and below: one load for each sample
  };

  explicit Pyramid(const Picture& picture);

  cv::Size size() const { return grey.size(); }
  bool is_solid(cv::Point pixel) const { return mask.empty() || mask(pixel) != 0; }

  std::vector<Level> levels;
  cv::Mat1b grey;
  cv::Mat1b mask;  // 0 where the image is transparent; empty if it is nowhere
};

// Of a patch with no counterpart. A perfect match costs 0, and an unrelated patch about 1.
inline constexpr float kUnmatched = 0.8F;

struct Patch {
  static constexpr int kSamples = 32;

  Patch(const Pyramid::Level& level, cv::Point centre);

  // Against the patch whose sample at offset o lies at centre + linear * o.
  float cost(const Pyramid::Level& target, cv::Point2f centre, const cv::Matx22f& linear) const;

  std::array<float, kSamples> weights;   // they sum to 1
  std::array<float, kSamples> weighted;  // each grey, less the mean, times its weight
  float mean;
  float variance;
};

}  // namespace matchlift::dense
