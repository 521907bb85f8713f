// A result in other programs' formats. Each throws InputError if the result lacks what it takes, and replaces
// no file of the user's. Doubtful cameras are named in a warning. A world that is tied to the Earth gets
// origin.json, and a warning.
#pragma once

#include "matchlift/pipeline/result.h"

namespace matchlift {

// A new database for COLMAP's mapper, with the tracks as its verified matches.
void export_colmap_database(const Result& result, const Path& file, const Execution& execution = {});

// cameras.txt, images.txt and points3D.txt of the largest group, and of group N in the subfolder N. If a name
// has a space, the model is there in binary too.
void export_colmap_model(const Result& result, const Path& folder, const Execution& execution = {});

// transforms.json and points.ply of the largest group. The images are named where they are. Frames that are
// in a temporary folder, and rotated images other than JPEGs, are written into images/.
void export_nerfstudio(const Result& result, const Path& folder, const Execution& execution = {});

// What Gaussian splatting trainers read: the images of the largest group in images/, undistorted and cropped,
// any masks in masks/, and a binary model with PINHOLE cameras in sparse/0/.
void export_splat(const Result& result, const Path& folder, const Execution& execution = {});

}  // namespace matchlift
