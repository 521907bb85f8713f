// The images as pinhole cameras would have taken them, for programs that know no other lens.
#pragma once

#include "export/training_set.h"
#include "export/undistortion.h"
#include "io/colmap_model.h"

namespace matchlift {

struct PinholeView {
  int image;
  Undistortion undistortion;
  std::string stem;
  int64_t id;             // its image's number from 1; a sphere's further faces come after all those
  std::string name = {};  // in images/
};

// One for each image, or six for a sphere, in the images' order.
std::vector<PinholeView> pinhole_views(const Result& result, const TrainingSet& set,
                                       const Execution& execution);

// Stages it in images/, gives the view its name, and returns what was written.
TrainingImage stage_undistorted(const TrainingImage& source, PinholeView& view, OutputFolder& output);

// Throws InputError if the folder, or its images/, is where the result's images lie.
void check_not_the_source(const OutputFolder& output, const Result& result, const TrainingSet& set);

// A view's keypoints are those of the 3-D points in its crop.
SparseModel pinhole_model(const Result& result, const std::vector<PinholeView>& images,
                          const Execution& execution);

}  // namespace matchlift
