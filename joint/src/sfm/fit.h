// The step "fit": from tracks and the last model to the next model.
#pragma once

#include "scene/scene.h"

namespace matchlift {

struct FitOptions {
  double drift = 0;  // tolerances by which the cameras miss a loop that the tracks now close
  bool is_last = false;
  bool takes_planes = false;  // a group may start from views that show no depth
};

// Adjusts the groups of cameras, registers more images, and starts and merges groups. Returns whether it
// merged any.
bool fit_cameras(const Tracks& tracks, const FitOptions& options, Scene& scene, const Execution& execution);

}  // namespace matchlift
