// What the joint stages are unsure of, in warnings that name the images and say what to try.
#pragma once

#include "match_scene.h"
#include "matchlift/pipeline/result.h"

namespace matchlift {

void warn_of_matching(const Result& result, const Execution& execution);  // where nothing rigid was found
void warn_of_groups(const Result& result, std::span<const int> mirrored, const Execution& execution);
void warn_of_geometry(const Result& result, const JointResult& joint, bool wants_cameras,
                      const Execution& execution);

}  // namespace matchlift
