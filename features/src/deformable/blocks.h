// The small shift of each block between two pictures that nearly lie on each other.
#pragma once

#include "deformable/structure.h"

namespace matchlift {

inline constexpr int kNodeStep = 4;  // pixels between the blocks, which overlap

// Each matrix has a node for each block, and is stretched over the pictures.
struct BlockMatches {
  std::array<cv::Mat1f, 2> shifts;  // along x and y
  cv::Mat1f best;                   // the correlation there
  cv::Mat1f unshifted;              // and with no shift
  cv::Mat1f lead;                   // of the best over any that is not next to it
};
BlockMatches match_blocks(const Structure& a, Structure b, int reach);

// The correlation of the whole pictures, in standard deviations of that at shifts which are well off.
double peak_significance(const Structure& a, const Structure& b);

// A weighted mean of the shifts around each node, which lets go of the blocks that disagree with it.
cv::Mat2f smooth_shifts(const BlockMatches& blocks);

// The homography, or affine map, that most blocks follow. It is for pixels of pictures of this size, with the
// first one's corner at (0, 0).
cv::Matx33d common_motion(const BlockMatches& blocks, cv::Size size, bool is_projective);

}  // namespace matchlift
