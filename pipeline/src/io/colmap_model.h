// A COLMAP model: lenses, posed images and 3-D points, as its three files have them.
#pragma once

#include <map>

#include "io/colmap_lenses.h"
#include "io/output_folder.h"

namespace matchlift {

struct SparseModel {
  struct Intrinsics {
    ColmapLens lens;
    cv::Size size;
  };
  struct Shot {
    std::string name;
    int64_t camera = 0;
    Camera pose;  // its lens is not used
    std::vector<cv::Point2f> keypoints;
  };
  struct Landmark {
    cv::Vec3d position;
    cv::Vec3b colour;  // red, green and blue
    double error = 0;
    std::vector<std::pair<int64_t, int>> seen;  // an image's id, and a keypoint's index in it
  };

  // Each by its id.
  std::map<int64_t, Intrinsics> cameras;
  std::map<int64_t, Shot> images;
  std::map<int64_t, Landmark> points;
};

// As text, and also in binary if a name has a space, where COLMAP's reader of text ends it. COLMAP prefers
// binary files and reads any rigs and frames, so this throws InputError if the folder has some of the user's.
void stage_model(const SparseModel& model, OutputFolder& folder, const Execution& execution);

// In binary alone, into a subfolder.
void stage_binary_model(const SparseModel& model, const Path& subfolder, OutputFolder& folder);

}  // namespace matchlift
