#pragma once

#include "geometry/scene.h"

namespace matchlift {

// Matches that the ratio test missed. Between each image and those nearest to it, every point that the tracks
// leave out is predicted in the other image: by its track's 3-D point, by the pair's homography, or by the
// matches around it. Near that spot so few points compete that a looser likeness is enough.
std::vector<Map> guided_matches(std::span<const View> views, const Scene& scene,
                                const std::vector<Track>& tracks, const Execution& execution);

}  // namespace matchlift
