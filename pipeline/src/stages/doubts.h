// What the joint stages are unsure of, in warnings that name the images and say what to try.
#pragma once

#include "matchlift/pipeline/result.h"

namespace matchlift {

void warn_of_matching(const Result& result, const Execution& execution);  // where nothing rigid was found
void warn_of_groups(const Result& result, const Execution& execution);
void warn_of_geometry(const Result& result, const Evidence& evidence, bool wants_cameras,
                      const Execution& execution);

}  // namespace matchlift
