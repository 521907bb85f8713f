// The cameras that a user gives: a COLMAP model, in text or binary. Its keypoints and 3-D points are not
// read.
#pragma once

#include "io/colmap_lenses.h"
#include "matchlift/execution.h"
#include "matchlift/features/world.h"

namespace matchlift {

struct GivenModel {
  struct Shot {
    std::string name;
    ColmapLens lens;
    cv::Size size;
    Camera pose;  // its lens is not used
  };
  Path cameras_file;
  Path images_file;
  std::vector<Shot> shots = {};
  std::optional<GpsFix> origin = {};  // if an export left one beside it
};

// From the folder, or else from its subfolder sparse/0, sparse or 0. Throws InputError with the file and the
// cause.
GivenModel read_given_model(const Path& folder, const std::string& encoding, const Execution& execution);

// One for each image, in its pixels as displayed: of group 0, or -1 if the model lacks it. An image of
// unknown size takes the model's. Throws InputError if the model is of other images, or of another size.
std::vector<Camera> given_cameras(const GivenModel& model, Collection& collection,
                                  const Execution& execution);

}  // namespace matchlift
