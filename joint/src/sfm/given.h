// Cameras that the user has. Even surveyed ones are less exact than the matches, and tests under them would
// lose right matches at the margin. So the loop adjusts its own copy of them, and puts them back at the end.
#pragma once

#include "scene/scene.h"

namespace matchlift {

// `given` has one for each image: of group 0, or -1 where there is none.

// Makes group 0 of the given cameras that some pair bears out. The others are registered like any image.
void start_from_given(std::span<const Camera> given, std::span<const FittedMap> pairs, CameraSet& set);

// Puts back the given cameras of group 0 that explain their tracks, and adjusts the others to suit them.
void hold_given(Scene& scene, const Execution& execution);

// Adjusts each group with its GPS fixes as priors on its cameras' centres. Looking straight down, the matches
// cannot tell a lens's distortion from a domed ground, and the fixes can. They count by their measured noise.
void hold_to_fixes(Scene& scene, const Execution& execution);

}  // namespace matchlift
