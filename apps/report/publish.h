// The end that `run` and `solve` share.
#pragma once

#include "io/result_files.h"

namespace matchlift {

// Writes the result with its report and its picture, and returns a few lines that say what was done. If the
// report or the picture fails, the rest is still written, with a warning. `cache` keeps the previews.
std::string publish(Result result, const Path& cache, OutputFolder& folder, const Execution& execution);

}  // namespace matchlift
