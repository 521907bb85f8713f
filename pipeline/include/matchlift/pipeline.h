// The whole job: images, or matches from elsewhere, in; tracks out. Nothing is printed: progress, warnings
// and cancelling go through the Execution. Bad input throws InputError with the file and the cause.
#pragma once

#include "matchlift/error.h"
#include "matchlift/pipeline/result.h"
#include "matchlift/pipeline/settings.h"

namespace matchlift {

// What `matchlift run` finds: match_images(), then match_jointly(). `folder` is any one source: a folder, an
// image, a TIFF stack, a video, or, alone, a text file that lists such. Frames are in the cache or a
// temporary folder until save() puts them in the result.
Result run(const Path& folder, const Settings& settings = {}, const Execution& execution = {});
Result run(const std::vector<Path>& sources, const Settings& settings = {}, const Execution& execution = {});

// The pairwise stages: features, the choice of pairs, matching, and sampling if asked for. The result has its
// input and no tracks yet. Images that cannot be used are left out with a warning; fewer than two usable ones
// are an InputError.
Result match_images(const Path& folder, const Settings& settings = {}, const Execution& execution = {});
Result match_images(const std::vector<Path>& sources, const Settings& settings = {},
                    const Execution& execution = {});

// Matches from elsewhere, as a result with no tracks yet.
struct MatchFiles {
  Path matches;      // a table or a COLMAP database
  Path points = {};  // a table, with positions for geometry
  Path images = {};  // their folder
};
Result import_matches(const MatchFiles& files, const Settings& settings = {},
                      const Execution& execution = {});

// The joint stages on `result.input`: geometric evidence, where there are positions, and the solver.
Result match_jointly(Result result, const Settings& settings = {}, const Execution& execution = {});

// The result folder of docs/formats.md, without the report. The files change together or not at all, and
// none of the user's is replaced.
void save(const Result& result, const Path& folder, const Execution& execution = {});
Result load(const Path& folder, const Execution& execution = {});

// The name and version of matchlift and of each library that can change a result, for bug reports.
std::vector<std::pair<std::string, std::string>> versions();

}  // namespace matchlift
