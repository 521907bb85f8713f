// Pictures to extract features from.
#pragma once

#include <opencv2/imgproc.hpp>

#include "matchlift/eval/rendered_scene.h"
#include "matchlift/features/image.h"

namespace matchlift {

inline Picture as_picture(const cv::Mat& pixels) { return {pixels, {}, pixels.size()}; }

inline cv::Mat grey_scene(int view = 0, unsigned seed = 0) {
  cv::Mat grey;
  cv::cvtColor(RenderedScene({.size = {400, 300}, .seed = seed}).render(view), grey, cv::COLOR_BGR2GRAY);
  return grey;
}

}  // namespace matchlift
