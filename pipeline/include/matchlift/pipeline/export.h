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

enum class WarpLimit {
  kRigid,   // a turn and a shift, and a mirroring
  kAffine,  // and a zoom and a shear
  kSmooth,  // and perspective and bending
};
WarpLimit warp_limit_called(std::string_view name);  // rigid, affine or smooth

struct AlignOptions {
  // The image whose frame the others are put in. By default the first, or for a mosaic the most central.
  std::optional<int> reference = {};
  WarpLimit limit = WarpLimit::kSmooth;  // within it, the simplest warp that fits is taken
};

struct AlignSummary {
  int images = 0;  // that tracks join to the reference
  int reference = 0;
  cv::Size size;
  std::string warp;  // its kind, as the table names it
  double error = 0;  // pixels between a typical point and where its track's others land
  Path table;        // of the transforms
};

// Both write a new, tiled OME-TIFF at full resolution, with the images' own bit depth and channels. What no
// image covers is 0. A stack has a page for each image. A mosaic blends them, and refuses a scene with depth.
AlignSummary export_stack(const Result& result, const Path& file, const Execution& execution = {},
                          const AlignOptions& options = {});
AlignSummary export_mosaic(const Result& result, const Path& file, const Execution& execution = {},
                           const AlignOptions& options = {});

}  // namespace matchlift
