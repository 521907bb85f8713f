#pragma once

#include <algorithm>
#include <opencv2/imgproc.hpp>

#include "matchlift/pipeline/result.h"

namespace matchlift {

// Where an image has points in tracks. Those of an aligned pair lie only where its pictures agree.
class Coverage {
 public:
  Coverage(const Result& result, int image) : size_(result.input.views[image].size) {
    constexpr int kCells = 200;  // along the long side
    constexpr int kReach = 6;    // cells; a little over the spacing of the samples
    const double scale = 1.0 * kCells / std::max(size_.width, size_.height);
    is_near_ = cv::Mat1b::zeros(cvCeil(size_.height * scale), cvCeil(size_.width * scale));
    for (const Track& track : result.tracks) {
      if (const auto point = std::ranges::find(track, image, &Point::object); point != track.end())
        cv::circle(is_near_, cell_of(result.input.views[image].points[point->index]), kReach, 1, cv::FILLED);
    }
  }

  bool has(cv::Point2f pixel) const {
    return cv::Rect({}, is_near_.size()).contains(cell_of(pixel)) && is_near_(cell_of(pixel)) != 0;
  }

 private:
  cv::Point cell_of(cv::Point2f pixel) const { return rescale(pixel, size_, is_near_.size()); }

  cv::Size size_;
  cv::Mat1b is_near_;
};

}  // namespace matchlift
