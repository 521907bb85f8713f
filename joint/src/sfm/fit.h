// The step "fit": from new tracks and the last cameras to the next.
#pragma once

#include "scene/scene.h"

namespace matchlift {

struct FitOptions {
  double drift = 0;  // tolerances by which the cameras miss a loop that the tracks now close
  bool is_last = false;
  // A group may start from views that show no depth, if a turn of the camera misses their matches by so many
  // tolerances.
  double least_turn_miss = HUGE_VAL;
};

// Adjusts the groups of cameras, registers more images, and starts and merges groups. `pairs` are the
// admitted ones. Returns whether it merged any groups, or grew one again.
bool fit_cameras(const Tracks& tracks, std::span<const FittedMap* const> pairs, const FitOptions& options,
                 Scene& scene, const Execution& execution);

}  // namespace matchlift
