// Every image's warp into one frame, from all the tracks together.
#pragma once

#include "matchlift/execution.h"
#include "warp/warp.h"

namespace matchlift {

struct WarpProblem {
  std::vector<cv::Size> sizes;
  std::vector<PixelTrack> tracks;
  std::vector<Camera> cameras = {};  // one for each image, or none

  // The image whose frame it is. By default it is of the largest set that tracks join: the first, or for a
  // mosaic the one nearest to all the others.
  std::optional<int> reference = {};
  WarpKind limit = WarpKind::kSmooth;
  bool is_mosaic = false;  // which lies on a sphere if the camera turned too far for a plane
};

struct WarpFit {
  Warps warps;
  WarpKind kind = WarpKind::kRigid;
  int reference = 0;
  std::vector<std::vector<double>> errors = {};  // as transfer_errors() gives them
  bool is_flat = true;                           // some warp lays the images on each other
  bool is_held_back = false;                     // this one does not, for the limit
};

// The simplest kind that predicts held-out tracks nearly as well as any.
WarpFit fit_warps(const WarpProblem& problem, const Execution& execution);

}  // namespace matchlift
