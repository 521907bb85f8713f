#pragma once

#include <span>

#include "matchlift/features/matching.h"

namespace matchlift {

// Adjusts the cameras on the final tracks, checks them, and triangulates. Tracks with a `moving` point, of
// which the list ascends, take no part. Cameras with equal lenses go on sharing them.
//
// The check is a cross-validation: each half of the tracks gets cameras of its own, and a camera is doubtful
// if the two disagree on it, or if too few 3-D points that two other images fix are seen where it puts them.
Reconstruction final_model(std::span<const View> views, const std::vector<Track>& tracks,
                           std::span<const Point> moving, std::vector<Camera> cameras,
                           const MatchingOptions& options, const Execution& execution);

}  // namespace matchlift
