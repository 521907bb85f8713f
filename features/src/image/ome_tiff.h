// Writing a tiled OME-TIFF with a pyramid, in memory that does not grow with its area.
#pragma once

#include <opencv2/core/mat.hpp>
#include <ostream>

#include "image/hyperstack.h"
#include "matchlift/execution.h"

namespace matchlift {

struct OmeLayout {
  cv::Size size;
  int pages = 1;
  int channels = 1;
  int depth = CV_8U;  // OpenCV's: 8 or 16 bits, or floats
  bool is_rgb = false;
  StackFacts facts = {};
  int top_side = INT_MAX;  // the pyramid ends at a level with no longer side
};

inline constexpr int kOmeBlock = 1024;  // pixels along a side

// A block of a page: one plane for each channel.
using BlockSource = std::function<std::vector<cv::Mat1f>(int page, const cv::Rect& block)>;

// Asks for each block once, and for those that are near each other close together. The stream must seek.
void write_ome_tiff(std::ostream& out, const OmeLayout& layout, const BlockSource& source,
                    const Execution& execution);

}  // namespace matchlift
