#pragma once

#include <functional>

#include "scene/scene.h"

namespace matchlift {

// The pairs that are worth matching next, ascending, among those that are not `matched` yet. An image with a
// camera proposes those that should see its landmarks and share few of its tracks, which may close a loop.
// The tracks propose the near images that share no world with it.
std::vector<ImagePair> further_pairs(const Scene& scene, const std::function<bool(int, int)>& matched,
                                     const Execution& execution);

}  // namespace matchlift
