#include "transfer/resample.h"

#include <opencv2/imgproc.hpp>

#include "dense/positions.h"

namespace matchlift {

namespace {

// With the mean of the known pixels nearby in its holes, so that a kernel reads nothing from them.
cv::Mat1f with_holes_filled(const cv::Mat1f& plane, const cv::Mat1b& holes, double reach) {
  cv::Mat1f filled = plane.clone();
  filled.setTo(0, holes);
  cv::Mat1f sums;
  cv::Mat1f weights;
  cv::GaussianBlur(filled, sums, {}, reach);
  cv::GaussianBlur(cv::Mat1f(~holes) / UINT8_MAX, weights, {}, reach);
  cv::Mat(sums / (weights + FLT_MIN)).copyTo(filled, holes);
  return filled;
}

}  // namespace

Resampled resample(const Channels& source, const cv::Mat2f& positions, double zoom) {
  constexpr double kLeastZoom = 0.7;  // that needs no smoothing
  const cv::Size size = source.planes.front().size();
  cv::Rect used;
  bool is_whole = true;
  Resampled found{{}, dense::tabulate<uint8_t>(positions.size(), [&](cv::Point at) -> uint8_t {
                    const cv::Point2f position = positions(at);
                    if (!dense::is_inside(position, size)) return 0;
                    const cv::Point pixel = dense::nearest_pixel(position, size);
                    if (source.opaque.data != nullptr && source.opaque(pixel) == 0) return 0;
                    used |= cv::Rect(pixel, cv::Size(1, 1));
                    is_whole = is_whole && position == cv::Point2f(pixel);
                    return UINT8_MAX;
                  })};
  if (used.empty()) return found;
  const double blur = zoom < kLeastZoom ? std::sqrt(1 / zoom / zoom - 1) / 2 : 0;
  const int margin = 3 + cvCeil(3 * blur);
  used = (used - cv::Point(margin, margin) + cv::Size(2 * margin, 2 * margin)) & cv::Rect({}, size);
  cv::Mat2f within = positions - cv::Scalar(used.x, used.y);
  const cv::Mat1b blank = ~found.covered;
  within.setTo(0, blank);
  for (const cv::Mat& plane : source.planes) {
    cv::Mat1f part = plane(used);
    cv::Mat1b holes = ~(cv::abs(part) <= FLT_MAX);
    if (!source.opaque.empty()) holes.setTo(UINT8_MAX, source.opaque(used) == 0);
    cv::Mat1b unknown = blank.clone();
    if (cv::countNonZero(holes) > 0) {
      part = with_holes_filled(part, holes, 1 + blur);
      cv::remap(holes, unknown, within, {}, cv::INTER_NEAREST, cv::BORDER_REPLICATE);
      unknown |= blank;
    }
    if (blur > 0) cv::GaussianBlur(cv::Mat(std::exchange(part, {})), part, {}, blur);
    cv::Mat1f& moved = found.planes.emplace_back();
    cv::remap(part, moved, within, {}, is_whole ? cv::INTER_NEAREST : cv::INTER_CUBIC, cv::BORDER_REPLICATE);
    moved.setTo(NAN, unknown);
  }
  return found;
}

}  // namespace matchlift
