#pragma once

#include "matchlift/pipeline/result.h"

namespace matchlift {

struct WarpedFile {
  std::string extension;
  std::string bytes;
};

// An image at these positions, with its own bit depth and channels. It is a PNG that is transparent where
// they are NaN, or, for what no PNG holds, an OME-TIFF that is 0 there.
WarpedFile warped_file(const Result& result, int image, const cv::Mat2f& positions,
                       const Execution& execution);

}  // namespace matchlift
