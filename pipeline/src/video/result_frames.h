// The frames/ subfolder of a result. A result has one image folder, which is also what COLMAP wants, so
// beside the frames it has a link to each of the result's other images.
#pragma once

#include "io/output_folder.h"
#include "matchlift/pipeline/result.h"
#include "video/frames.h"

namespace matchlift {

// A stack's pages have 8 bits. Its own samples are behind the link .stacks/NAME/FINGERPRINT.
inline constexpr const char* kStackLinks = ".stacks";

// The image folder of a result that has frames and is not saved yet: a temporary one, of links.
Path gather_images(const std::vector<ImageFile>& stills, const std::vector<Frames>& sequences);

// Whether it is such a folder, or the frames/ of a saved result.
bool holds_frames(const Path& image_folder);

// Stages the frames, and the removal of an earlier result's. Returns what the image folder is from then on.
Path stage_frames(const Result& result, OutputFolder& folder);

}  // namespace matchlift
