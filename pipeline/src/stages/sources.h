// From what a user names (folders, image files, videos, a list) to the files to read.
#pragma once

#include "io/image_folder.h"

namespace matchlift {

inline constexpr size_t kMaxListBytes = size_t{16} << 20U;

struct Sources {
  Path root;  // the one folder that was named, or the deepest that holds everything; names are relative to it
  FolderContents contents;
};

// A single file that is neither an image nor a video is a list: a path on each line, relative to the list or
// else to the working folder. A path that does not exist is an InputError.
Sources find_sources(const std::vector<Path>& paths, const std::vector<Path>& excluded,
                     const std::string& encoding, const Execution& execution);

// One warning for each reason, with a count and the first few names.
void warn_of_passed_over(const PassedOver& passed_over, const Execution& execution);

}  // namespace matchlift
