// A video of followed points.
#pragma once

#include "io/result_images.h"
#include "matchlift/eval/dense_field.h"

namespace matchlift {

// For finding out before the work is done. Throws InputError.
void check_overlay(const Path& file, const ResultImages& images, int count);

// `found` has each image's points. One that is known is a disc, and a guess is a ring with a question mark.
void write_overlay(const Path& file, const ResultImages& images,
                   const std::vector<std::vector<Correspondence>>& found, const Execution& execution);

}  // namespace matchlift
