// The result's cameras.csv and points3d.csv.
#pragma once

#include "io/text.h"
#include "matchlift/pipeline/result.h"

namespace matchlift {

std::string cameras_csv(const Result& result);
std::string points3d_csv(const Result& result);

// Into a result that has its images and tracks.
void read_cameras_csv(Text text, Result& result);
void read_points3d_csv(Text text, Result& result);

}  // namespace matchlift
