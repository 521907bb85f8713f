#pragma once

#include "bench/manifest.h"
#include "matchlift/execution.h"

namespace matchlift {

// Fetches the files that are missing from `folder`, and returns how many. A file appears only once it is
// whole and has its checksum, so a download that was cut short goes on from the next file. A file that is
// there with other contents is an InputError, and is left alone.
int download_dataset(const Manifest& manifest, const Path& folder, const Execution& execution);

}  // namespace matchlift
