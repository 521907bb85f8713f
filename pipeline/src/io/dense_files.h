// The files of dense correspondence: pictures in, flow in and out, and disparity in.
#pragma once

#include "matchlift/eval/scores.h"
#include "matchlift/pipeline/collection.h"

namespace matchlift {

// Middlebury's .flo. A position that is NaN is written as unknown.
std::string flow_file(const cv::Mat2f& positions);

// The positions that a .flo file gives, with NaN where they are unknown.
cv::Mat2f read_flow(const Path& file);

// Whether it starts as flow or disparity does.
bool is_dense_file(const Path& file);

// From a .flo file, or from a left view's disparity as PFM or an 8-bit image, where `scale` stands for one
// pixel and 0 for unknown. The only pixels taken for hidden are those that leave the frame.
DenseTruth read_dense_truth(const Path& file, const Collection& collection, int from, int to, double scale);

// Whether a folder is in one of the layouts that docs/dense.md lists, and the truth that it then holds.
bool has_dense_truth(const Path& dataset);
std::vector<DenseTruth> read_dense_truths(const Path& dataset, const Collection& collection);

}  // namespace matchlift
