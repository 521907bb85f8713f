#pragma once

#include <map>

#include "matchlift/features/world.h"
#include "matchlift/joint.h"
#include "matchlift/solve.h"

namespace matchlift {

struct JointOptions {
  bool uses_geometry = true;  // or else the input is solved as it is
  GeometryOptions geometry = {};
  RefinementOptions refine = {};
  MatchingOptions matching = {};
  SolverOptions solver = {};
  bool takes_further_pairs = false;  // from the executor
  bool deformable = false;           // align the pictures that the tracks hardly join
  bool holds_given = true;           // the user's cameras end as they were given
  LensOptions lens = {};
};

// What the user knows.
struct Knowledge {
  std::map<ImagePair, bool> marks = {};  // whether a pair is true
  // None, or one for each image: of group 0, or -1 where it has none. They are tested before use.
  std::vector<Camera> cameras = {};
  std::vector<std::optional<GpsFix>> fixes = {};  // none, or one for each image

  bool marks_as(bool is_true, int a, int b) const {
    const auto found = marks.find(std::minmax(a, b));
    return found != marks.end() && found->second == is_true;
  }
};

}  // namespace matchlift
