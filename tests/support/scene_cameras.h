// The rendered scene's true cameras, as a result holds them.
#pragma once

#include <opencv2/calib3d.hpp>

#include "matchlift/eval/rendered_scene.h"
#include "matchlift/features/camera.h"

namespace matchlift {

inline std::vector<Camera> cameras_of(const RenderedScene& scene, int views) {
  const cv::Matx33d k = scene.intrinsics();
  std::vector<Camera> cameras;
  for (int view = 0; view < views; ++view) {
    cameras.push_back({{.focal = {k(0, 0), k(1, 1)}, .centre = {k(0, 2), k(1, 2)}},
                       scene.pose(view).get_minor<3, 3>(0, 0),
                       cv::Vec3d(scene.pose(view).col(3).val),
                       0});
  }
  return cameras;
}

}  // namespace matchlift
