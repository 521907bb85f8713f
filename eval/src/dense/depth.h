// The scene's depth: one map for each image, from which all its maps to other images follow.
#pragma once

#include "dense/covisibility.h"
#include "dense/stereo.h"

namespace matchlift::dense {

// All that one image's depth map depends on but the pictures, so that it can be found on any machine.
struct DepthTask {
  std::vector<int> images;  // its own, and then its source views
  std::vector<Camera> cameras;
  std::vector<cv::Size> sizes;   // in full
  std::vector<DepthSeed> seeds;  // its tracks, in full-size pixels
};

// Nothing if the image has no camera, or no other sees its tracks from elsewhere.
std::optional<DepthTask> plan_depth(const DenseInput& input, const Covisibility& covisibility, int image);

// There is a picture for each of the task's images.
DepthMap find_depth(const DepthTask& task, std::span<const Picture> pictures, const Execution& execution);

// What `find` returns, unless the input's cache has the map already.
DepthMap cached_depth(const DenseInput& input, int image, const std::function<DepthMap()>& find);

// An image with its depth map, on whose grid its pixels lie.
struct DepthView {
  DepthView(const Camera& camera, cv::Size full_size, DepthMap map)
      : camera(camera), optics(camera.lens, full_size, map.inverse_depths.size()), map(std::move(map)) {}

  // Interpolated within a surface.
  float inverse_depth_at(cv::Point2f pixel) const {
    constexpr float kEdge = 0.05F;  // of the depth, between diagonal neighbours
    const cv::Mat1f& values = map.inverse_depths;
    const int x = std::max(0, std::min(static_cast<int>(pixel.x), values.cols - 2));
    const int y = std::max(0, std::min(static_cast<int>(pixel.y), values.rows - 2));
    const float* above = values[y] + x;
    const float* below = above + values.cols;
    if (values.cols < 2 || values.rows < 2 ||
        std::abs(above[0] - below[1]) + std::abs(above[1] - below[0]) > kEdge * above[0])
      return values(nearest_pixel(pixel, optics.size()));
    const float u = pixel.x - x;
    const float top = above[0] + u * (above[1] - above[0]);
    return top + (pixel.y - y) * (below[0] + u * (below[1] - below[0]) - top);
  }

  Camera camera;
  Optics optics;
  DepthMap map;
};

Parallax parallax_between(const Camera& from, const Camera& to);

}  // namespace matchlift::dense
