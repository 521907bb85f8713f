// Pictures that SIFT cannot join, aligned as a whole.
#pragma once

#include "sources/executor.h"

namespace matchlift {

// Samples of the warps between images that the tracks hardly join, unless a false pair lies between them.
// There is a verdict for each map. With `takes_further`, the pairs need not have been matched.
SampledMaps align_unjoined(const Scene& scene, std::span<const Map* const> maps,
                           std::span<const PairVerdict> verdicts, bool takes_further,
                           const Executor& executor);

}  // namespace matchlift
