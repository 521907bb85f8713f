// A dataset's true cameras, as Strecha et al., Middlebury and NeRF write them.
#pragma once

#include "io/files.h"
#include "matchlift/pipeline/collection.h"

namespace matchlift {

// One for each image, or none if the dataset has none.
std::vector<cv::Matx34d> read_true_cameras(const Path& dataset, const Collection& collection);

// A file of `least` numbers or more, with white space between them.
std::vector<double> read_numbers(const Path& file, size_t least);

}  // namespace matchlift
