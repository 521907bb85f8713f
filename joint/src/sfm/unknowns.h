// What bundle adjustment solves for besides the points, and what it expects of the lenses.
#pragma once

#include "sfm/bundle.h"
#include "sfm/reprojection.h"

namespace matchlift {

enum BlockKind { kPose, kLens, kOwn };

// A Gaussian prior on a lens, on an image's own part of one, or on a camera's centre.
class Prior {
 public:
  Prior(int block, int image, int images_of_lens,
        const CameraSet& set);  // with none, on the image's own part

  Prior(int block, int image, const ExpectedCentre& expected);

  int block() const { return block_; }
  Block is_free() const { return (spreads_.array() > 0).cast<double>(); }
  void narrow(double times) { spreads_ /= times; }
  void widen();  // to the true spread of lenses

  // In standard deviations, and their derivatives.
  Block residuals(const std::vector<Camera>& cameras) const;
  Block slopes() const { return (spreads_.array() > 0).select(spreads_.cwiseInverse(), 0); }

 private:
  int block_;
  int image_;
  double side_ = 1;
  BlockKind kind_;

  Block mean_ = Block::Zero();
  Block spreads_ = Block::Zero();  // 0 for a parameter that is held
};

// Which block of the normal equations holds what. A lens comes before its images' other blocks.
struct Unknowns {
  Unknowns(std::span<const int> free, const BundleOptions& options, const CameraSet& set);

  // For each point, ascending; none if it is fixed.
  std::vector<std::vector<int>> blocks_of(const std::vector<BundlePoint>& points) const;

  std::vector<BlockKind> kinds;              // that every free image has
  std::vector<std::array<int, 3>> of_image;  // the block of each of those, or -1
  std::vector<Block> is_free;                // per block: 1 for a parameter that may move, else 0
  std::vector<Prior> priors;
  std::vector<std::pair<int, int>> links;  // each two blocks of each free image, in the order of both
};

}  // namespace matchlift
