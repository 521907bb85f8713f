#pragma once

#include "io/result_files.h"

namespace matchlift {

// The text of report.html: one page that holds its own code, data and pictures. `scores` is the text of
// scores.json, or empty if the result has not been scored. `cache` keeps the previews of the images.
std::string render_report(const Result& result, std::string_view scores, const Path& cache,
                          const Execution& execution);

}  // namespace matchlift
