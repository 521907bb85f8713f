#include "dense/positions.h"

#include <opencv2/imgproc.hpp>

namespace matchlift::dense {

cv::Mat sampled(const cv::Mat& image, const cv::Mat2f& positions) {
  cv::Mat2f finite = positions.clone();
  cv::patchNaNs(finite, 0);
  cv::Mat values;
  cv::remap(image, values, finite, cv::noArray(), cv::INTER_LINEAR, cv::BORDER_REPLICATE);
  return values;
}

}  // namespace matchlift::dense
