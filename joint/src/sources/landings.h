// Where followed tracks arrive: at a new point, at a free one, or at one of another track.
#pragma once

#include "scene/candidates.h"
#include "sources/aligned_track.h"

namespace matchlift {

// Both parts are in order of image.
struct Followed {
  std::span<const Point> known;
  Members further = {};  // with no point yet
};

struct Landings {
  std::vector<Candidate> candidates;
  Members added;  // those that got a point of their own
};

// Gives the further members their points, which are added to `views` or moved there. A track that lands on
// another's point shares that one's points from then on, if the two can be one. `pixels` has the size of each
// image's working pixels.
Landings land(std::vector<Followed> all, std::span<const float> pixels, const CameraSet& set,
              std::span<View> views, const Execution& execution);

}  // namespace matchlift
