#include "report/dense_pictures.h"

#include <opencv2/imgproc.hpp>

namespace matchlift {

cv::Mat warped_picture(const cv::Mat& source, const cv::Mat2f& positions) {
  cv::Mat known;
  cv::inRange(positions, cv::Scalar::all(-FLT_MAX), cv::Scalar::all(FLT_MAX), known);
  cv::Mat2f finite = cv::Mat2f::zeros(positions.size());
  positions.copyTo(finite, known);
  cv::Mat warped;
  cv::remap(source, warped, finite, cv::noArray(), cv::INTER_LINEAR, cv::BORDER_REPLICATE);
  cv::cvtColor(warped, warped, cv::COLOR_BGR2BGRA);
  return warped.setTo(0, ~known);
}

cv::Mat confidence_picture(const DenseField& field) {
  cv::Mat picture;
  cv::cvtColor(field.confidences, picture, cv::COLOR_GRAY2BGR);
  const auto paint = [&](Reason reason, const cv::Scalar& bgr) {
    picture.setTo(bgr, field.reasons == static_cast<int>(reason));
  };
  paint(Reason::kHidden, {61, 80, 230});
  paint(Reason::kOutside, {204, 119, 17});
  paint(Reason::kUnsure, {74, 224, 245});
  cv::resize(picture, picture, field.size, 0, 0, cv::INTER_NEAREST_EXACT);
  return picture;
}

}  // namespace matchlift
