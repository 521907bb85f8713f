// What the rigid stages leave over, matched in other ways and solved by cycles alone.
#pragma once

#include "matchlift/internal/courier.h"
#include "matchlift/pipeline.h"

namespace matchlift {

// Aligns the images that the tracks hardly join, unless a pair that is `apart` lies between them. The
// samples, their maps and their tracks are added to the result, whose views must still have their pictures.
void add_aligned_pairs(const std::vector<ImagePair>& apart, internal::Courier& courier,
                       const Settings& settings, const Execution& execution, Result& result);

// Adds the tracks of a subject that moves through the scene. They come last.
void add_subject(const Settings& settings, const Execution& execution, Result& result);

}  // namespace matchlift
