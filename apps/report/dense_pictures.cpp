#include "report/dense_pictures.h"

#include <opencv2/imgproc.hpp>

namespace matchlift {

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
