// What follows the solver: the tracks against the images themselves, and the cameras against the tracks.
#pragma once

#include "matchlift/features/evidence.h"

namespace matchlift {

struct RefinementOptions {
  bool align = true;   // move each track's points to where their patches agree, and drop those that never do
  bool follow = true;  // and follow it into further images, joining the tracks that turn out to be one
};

struct Refinement {
  // For each view: its points, where they now are, and after them those that tracks were followed to.
  std::vector<std::vector<cv::Point2f>> points;
  std::vector<Track> tracks;
  Reconstruction reconstruction;
};

// `tracks` are the solver's answer to `evidence`, which is weigh_evidence()'s to `views` and `input`. Views
// with no picture keep their points and tracks, and get only their cameras adjusted and checked.
Refinement refine_tracks(std::span<const View> views, std::span<const Map> input, const Evidence& evidence,
                         std::vector<Track> tracks, const RefinementOptions& options,
                         const MatchingOptions& matching, unsigned seed = 0, const Execution& execution = {});

}  // namespace matchlift
