// A fused cloud against the rendered scene's surfaces.
#pragma once

#include "export/cloud.h"
#include "matchlift/eval/rendered_scene.h"

namespace matchlift {

std::vector<CloudPoint> read_cloud(const Path& file);  // as we or COLMAP write fused.ply

// The tolerance is 1% of the median depth.
struct CloudScores {
  double complete;  // the share of the surface that two neighbouring views see, which has a point near
  double accurate;  // the share of the points that are near that surface
};

CloudScores score_cloud(std::span<const CloudPoint> cloud, const Result& result, const RenderedScene& scene);

}  // namespace matchlift
