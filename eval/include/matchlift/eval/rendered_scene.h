// A scene with known truth, for the demo and the tests: painted boxes on a painted floor, seen from a
// camera that moves round them. One poster hangs on several walls, which misleads a pairwise matcher.
#pragma once

#include <opencv2/core/mat.hpp>
#include <vector>

#include "matchlift/eval/scores.h"

namespace matchlift {

struct SceneOptions {
  int views = 14;
  cv::Size size = {800, 600};
  double degrees = 300;  // of the circle that the views are spread over
  unsigned seed = 0;
};

class RenderedScene {
 public:
  explicit RenderedScene(const SceneOptions& options = {});

  cv::Mat3b render(int view) const;

  // The camera is intrinsics() * pose(view).
  cv::Matx33d intrinsics() const;
  cv::Matx34d pose(int view) const;

  // The cameras, and computed labels for points on the surfaces wherever they can be seen.
  Truth truth() const;

  DenseTruth dense_truth(int from, int to) const;

 private:
  struct Face {
    cv::Vec3d corner;
    cv::Vec3d across;
    cv::Vec3d down;
    std::vector<cv::Mat3b> texture;  // at halving sizes
  };
  struct Hit {
    const Face* face = nullptr;
    double distance = HUGE_VAL;
    cv::Vec2d at;  // in the face, from 0 to 1
  };

  cv::Vec3d eye(int view) const;
  Hit trace(const cv::Vec3d& origin, const cv::Vec3d& direction) const;

  SceneOptions options_;
  std::vector<Face> faces_;
};

}  // namespace matchlift
