// Dense maps by the scene's cameras and depth.
#pragma once

#include "dense/depth.h"
#include "dense/recent.h"
#include "dense/visibility.h"

namespace matchlift::dense {

class SceneMaps {
 public:
  // The first two must outlive this.
  SceneMaps(const DenseInput& input, const Covisibility& covisibility, std::function<Picture(int)> picture,
            Execution execution);

  // Whether cameras explain the tracks all along the route, so that depth maps can join its ends at once.
  bool is_rigid(const std::vector<int>& route) const;

  // Whether all the tracks of the image's group lie on one plane, as on a wall or a page.
  bool is_flat(int image) const;

  // In each direction.
  std::array<Estimate, 2> estimates(const std::array<int, 2>& pair);

 private:
  std::vector<int> consulted(int image) const;
  DepthView found_alone(int image);
  DepthView view_of(int image, DepthMap map) const;

  const DenseInput& input_;
  const Covisibility& covisibility_;
  std::function<Picture(int)> picture_;
  Execution execution_;
  Recent<int, DepthMap> alone_;
  Recent<int, DepthMap> agreed_;
};

}  // namespace matchlift::dense
