#pragma once

#include "matchlift/pipeline/collection.h"

namespace matchlift {

// What the files of the map between two images are called: A-to-B, by the stems of their names. An image
// whose stem another has too is called by its whole name. No two pairs get the same file.
std::string pair_stem(const Collection& input, int from, int to);

}  // namespace matchlift
