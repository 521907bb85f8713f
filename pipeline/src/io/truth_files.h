// Ground truth as users and public datasets store it.
#pragma once

#include "io/text.h"
#include "matchlift/eval/scores.h"
#include "matchlift/pipeline/collection.h"

namespace matchlift {

// A table of labels or of identities, or a dataset folder in one of the layouts that docs/formats.md lists.
Truth read_truth(const Path& path, const Collection& collection, const std::string& encoding,
                 const Execution& execution);

bool has_true_cameras(const Path& dataset);
bool has_true_poses(const Path& dataset);  // projective cameras can test matches, but not poses

// The CMU landmarks of a frame such as house.seq0.png, in the order of their identities. None if the dataset
// has no file for it.
std::vector<cv::Point2f> read_landmarks(const Path& dataset, const std::string& image);

// A dataset's images/ subfolder, or else the folder itself.
Path images_of_dataset(const Path& dataset);

}  // namespace matchlift
