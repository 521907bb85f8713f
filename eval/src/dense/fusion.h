// From depth maps to points that several of them agree on. Each image is fused by itself, from the maps of a
// few neighbours, so the images may come in any order and memory does not grow with their number.
#pragma once

#include "dense/depth.h"

namespace matchlift::dense {

inline constexpr size_t kFusedNeighbours = 12;

struct FusedPoint {
  cv::Vec3d position;  // in the world
  cv::Vec3f normal;
  cv::Point pixel;
  uint16_t seen_by;  // a bit for each neighbour that agrees
};

struct FusedImage {
  cv::Mat1f inverse_depths;        // 0 where no others bear the map out
  cv::Mat3f normals;               // in the camera's frame, and facing it
  std::vector<FusedPoint> points;  // those that no neighbour sees in more detail
};

// A pixel whose inverse depth is NaN gives no point, and speaks neither for nor against one.
FusedImage fuse(const DepthView& own, std::span<const DepthView> neighbours);

}  // namespace matchlift::dense
