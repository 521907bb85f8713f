// A result in other programs' formats. Each throws InputError if the result lacks what it takes, or if an
// image or a mask has changed since it was made, and replaces no file of the user's. Doubtful cameras are
// named in a warning. A world that is tied to the Earth gets origin.json, and a warning.
#pragma once

#include "matchlift/pipeline/front_end.h"

namespace matchlift {

// A new database for COLMAP's mapper, with the tracks as its verified matches.
void export_colmap_database(const Result& result, const Path& file, const Execution& execution = {});

// cameras.txt, images.txt and points3D.txt of the largest group, and of group N in the subfolder N. If a name
// has a space, the model is there in binary too, and if one has a line break, in binary alone.
void export_colmap_model(const Result& result, const Path& folder, const Execution& execution = {});

struct TrainingOptions {
  // One wrong camera ruins training, so the doubtful ones that are far less certain than the rest are left
  // out.
  bool keep_doubtful = false;
};

struct TrainingSummary {
  int images = 0;
  bool has_masks = false;
};

// transforms.json and points.ply of the largest group, and any masks. The images are named where they are.
// Those that Nerfstudio could not read there are written into images/, without their metadata.
TrainingSummary export_nerfstudio(const Result& result, const Path& folder, const Execution& execution = {},
                                  const TrainingOptions& options = {});

// What Gaussian splatting trainers read: the images of the largest group in images/, undistorted and cropped,
// any masks in their alpha and in masks/, and a binary model with PINHOLE cameras in sparse/0/.
TrainingSummary export_splat(const Result& result, const Path& folder, const Execution& execution = {},
                             const TrainingOptions& options = {});

struct DenseOptions {
  bool keep_doubtful = false;  // as in TrainingOptions
  Path cache = {};             // for the depth maps, which `transfer` shares; empty keeps none
  Workers workers = {};        // each finds one depth map at a time
};

struct DenseSummary {
  int images = 0;  // with a depth map
  int64_t points = 0;
};

// fused.ply, a coloured cloud with normals, in COLMAP's dense workspace: undistorted images/, a binary model
// in sparse/, and depth and normal maps in stereo/. It is of the largest group.
DenseSummary export_dense(const Result& result, const Path& folder, const Execution& execution = {},
                          const DenseOptions& options = {});

}  // namespace matchlift
