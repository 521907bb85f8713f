// Masks for what stands still in the frame while the scene moves, such as a stamp, a bonnet or a backdrop. A
// trainer would build it into the scene. The run found points on it, and this finds the region around them.
#pragma once

#include <map>

#include "io/result_images.h"

namespace matchlift {

class StillMasks {
 public:
  StillMasks(const Result& result, const ResultImages& files, const Execution& execution);

  bool empty() const { return frames_.empty(); }

  // For an image with these BGR pixels: 0 on its still parts, and 255 elsewhere.
  cv::Mat1b mask(int image, const cv::Mat& pixels) const;

 private:
  // What the images of one size share, scaled down.
  struct Frame {
    std::vector<int> images;
    cv::Mat3b usual;     // the median picture
    cv::Mat1f to_still;  // the distance to the nearest still point
  };

  std::map<std::pair<int, int>, Frame> frames_;  // by width and height
  std::vector<std::vector<cv::Point2f>> scene_;  // for each image, where it sees 3-D points
};

}  // namespace matchlift
