// The matching cost: normalised cross-correlation of a patch whose samples count by how like its centre
// they are in colour, so that it keeps to one surface (Yoon and Kweon 2006).
#pragma once

#include <array>
#include <opencv2/core.hpp>
#include <span>
#include <vector>

#include "matchlift/features/image.h"

namespace matchlift::dense {

// An image at halving sizes. Pixel p of a level lies at 2p in the level below.
struct Pyramid {
  struct Level {
    cv::Mat4b colour;  // blue, green, red and grey
    cv::Mat4b quads;   // the greys of a pixel and of those to its right and below: one load for each sample
    float scale;       // its pixels in one of the finest level
  };

  explicit Pyramid(const Picture& picture);

  cv::Size size() const { return {grey.cols, grey.rows}; }
  bool is_solid(cv::Point pixel) const { return mask.data == nullptr || mask(pixel) != 0; }

  std::vector<Level> levels;
  cv::Mat1b grey;
  cv::Mat1b mask;  // 0 where the image is transparent; empty if it is nowhere
};

// Of a patch with no counterpart. A perfect match costs 0, and an unrelated patch about 1.
inline constexpr float kUnmatched = 0.8F;

// Where a patch is looked for: its sample at the offset o lies at centre + linear * o.
struct Placement {
  const Pyramid::Level* target;
  cv::Point2f centre;
  cv::Matx22f linear;
};

struct Patch {
  static constexpr int kSamples = 32;
  static constexpr int kMostPlacements = 8;

  // A sharp one keeps close to its centre in place and colour. That suits edges in depth, but leaves it less
  // contrast against noise.
  Patch(const Pyramid::Level& level, cv::Point centre, bool is_sharp);

  // One for each placement. Several at once hide each other's waits for memory.
  void costs(std::span<const Placement> placements, float* costs) const;

  std::array<float, kSamples> weights;   // they sum to 1
  std::array<float, kSamples> weighted;  // each grey, less the mean, times its weight
  float mean;
  float variance;
  bool is_sharp;
  cv::Vec4b colour;  // of its centre
};

}  // namespace matchlift::dense
