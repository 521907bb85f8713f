// The straight edges in a picture, which may be vertical.
#pragma once

#include "matchlift/features/view.h"

namespace matchlift {

// Unit vectors in the world.
struct Edge {
  cv::Vec3d middle;  // from the camera
  cv::Vec3d normal;  // of the plane through the camera and the edge
};

// The longest of them. None if the view has no picture.
std::vector<Edge> straight_edges(const View& view, const Camera& camera);

}  // namespace matchlift
