#include "deformable/structure.h"

#include <opencv2/imgproc.hpp>

namespace matchlift {

Reduced::Reduced(const View& view, double pixel) {
  const Picture& picture = view.picture;
  const double scale = static_cast<double>(view.size.width) / picture.pixels.cols / pixel;
  const auto reduce = [&](const cv::Mat& values, double gain) {
    cv::Mat small;
    values.convertTo(small, CV_32F, gain);
    cv::resize(small, small, {}, scale, scale, cv::INTER_AREA);
    return small;
  };
  grey = reduce(picture.pixels, 1);
  valid = picture.mask.empty() ? cv::Mat(cv::Mat1f::ones(grey.size()))
                               : reduce(picture.mask != 0, 1.0 / UINT8_MAX);
}

cv::Mat1f blurred(const cv::Mat& values, double sigma) {
  cv::Mat1f smooth;
  cv::GaussianBlur(values, smooth, {}, sigma);
  return smooth;
}

Structure structure_of(const cv::Mat1f& grey, const cv::Mat1f& valid) {
  constexpr double kFinest = 0.8;  // pixels; the band runs from here
  constexpr double kWidest = 4;    // to here
  constexpr double kContrastWeight = 0.7;
  // Half of it is the whole image's, so that the noise of a blank region is not magnified.
  const auto usual = [](const cv::Mat1f& squares) -> cv::Mat1f {
    return blurred(squares, 2 * kWidest) / 2 + cv::mean(squares)[0] / 2 + 1e-3;
  };
  const cv::Mat1f smooth = blurred(grey, kFinest);
  cv::Mat1f x;
  cv::Mat1f y;
  cv::Sobel(smooth, x, CV_32F, 1, 0, 1);
  cv::Sobel(smooth, y, CV_32F, 0, 1, 1);
  const cv::Mat1f squares = x.mul(x) + y.mul(y);
  const cv::Mat1f length = squares + usual(squares);
  const cv::Mat1f contrast = smooth - blurred(smooth, kWidest);
  cv::Mat1f spread;
  cv::sqrt(usual(contrast.mul(contrast)), spread);
  Structure planes;
  cv::divide(x.mul(x) - y.mul(y), length, planes[0]);
  cv::divide(x.mul(y), length, planes[1], 2);
  cv::divide(contrast, spread, planes[2], kContrastWeight);
  for (const int k : {0, 1}) planes[k] -= blurred(planes[k], kWidest);
  cv::Mat1f inside;
  cv::erode(valid, inside, {});  // the rim of a mask is no edge of the scene
  for (cv::Mat1f& plane : planes) cv::multiply(plane, inside, plane);
  return planes;
}

}  // namespace matchlift
