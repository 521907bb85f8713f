#include "deformable/structure.h"

#include <opencv2/imgproc.hpp>

namespace matchlift {

View within_field(const View& view) {
  constexpr double kSide = 800;
  constexpr double kLeastStep = 30;  // grey levels from the surround to the field
  constexpr double kFlat = 0.2;      // of that, within the surround
  constexpr double kLabel = 0.01;    // of the area; writing on the surround is smaller
  constexpr double kRim = 0.015;     // of the long side
  const double scale = std::min(1.0, kSide / std::max(view.picture.pixels.cols, view.picture.pixels.rows));
  View own{view.size};
  cv::Mat& pixels = own.picture.pixels;
  const cv::Size size(cvCeil(scale * view.picture.pixels.cols), cvCeil(scale * view.picture.pixels.rows));
  cv::resize(view.picture.pixels, pixels, size, 0, 0, cv::INTER_AREA);
  cv::Mat1b smooth;
  cv::medianBlur(pixels, smooth, 5);
  cv::Mat1b surround = cv::Mat1b::zeros(size + cv::Size(2, 2));
  const double middle = cv::mean(smooth(cv::Rect(cv::Point(size / 4), size - size / 2)))[0];
  const cv::Point inset(size.width / 100, size.height / 100);
  for (const int y : {inset.y, size.height - 1 - inset.y}) {
    for (const int x : {inset.x, size.width - 1 - inset.x}) {
      const double step = std::abs(smooth(y, x) - middle);
      if (step < kLeastStep) continue;
      cv::floodFill(smooth, surround, {x, y}, {}, nullptr, kFlat * step, kFlat * step,
                    cv::FLOODFILL_FIXED_RANGE | cv::FLOODFILL_MASK_ONLY | 4);
    }
  }
  const int rim = cvCeil(kRim * std::max(size.width, size.height));
  cv::Mat1b field = surround(cv::Rect({1, 1}, size)) == 0;
  std::vector<std::vector<cv::Point>> outlines;
  cv::findContours(field, outlines, cv::RETR_EXTERNAL, cv::CHAIN_APPROX_SIMPLE);
  std::vector<cv::Point> hull;
  for (const std::vector<cv::Point>& outline : outlines) {
    if (cv::contourArea(outline) > kLabel * size.area())
      hull.insert(hull.end(), outline.begin(), outline.end());
  }
  field = 0;
  if (!hull.empty()) cv::convexHull(std::vector(hull), hull);
  if (!hull.empty()) cv::fillConvexPoly(field, hull, UINT8_MAX);
  cv::erode(field, own.picture.mask,
            cv::getStructuringElement(cv::MORPH_ELLIPSE, {2 * rim + 1, 2 * rim + 1}));
  if (!view.picture.mask.empty()) {
    cv::resize(view.picture.mask, field, size, 0, 0, cv::INTER_NEAREST_EXACT);
    own.picture.mask.setTo(0, field == 0);
  }
  return own;
}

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
  constexpr double kWidest = 3;    // to here, which leaves out shading
  constexpr double kAround = 4;
  constexpr double kContrastWeight = 0.7;
  // Every edge counts alike, unless it is faint for this picture. So the noise of a blank region is not
  // magnified, and a few strong edges do not drown the rest.
  const auto with_usual = [&](const cv::Mat1f& squares) -> cv::Mat1f {
    cv::Mat1f lengths;
    cv::sqrt(squares, lengths);
    cv::Mat1f logs;
    cv::log(lengths + 0.1, logs);
    lengths = blurred(lengths, kAround) / 2 + std::exp(cv::mean(logs, valid > 0.5)[0]);
    return squares + lengths.mul(lengths);
  };
  // Of the valid pixels alone, so that the rim of a mask is no edge.
  const cv::Mat1f weights = valid.mul(valid.mul(valid));
  const auto mean_within = [&](double sigma) -> cv::Mat1f {
    return cv::Mat(blurred(grey.mul(weights), sigma) / (blurred(weights, sigma) + 1e-6));
  };
  const cv::Mat1f band = mean_within(kFinest) - mean_within(kWidest);
  cv::Mat1f x;
  cv::Mat1f y;
  cv::Sobel(band, x, CV_32F, 1, 0, 1);
  cv::Sobel(band, y, CV_32F, 0, 1, 1);
  x = x.mul(weights);
  y = y.mul(weights);
  const cv::Mat1f length = with_usual(x.mul(x) + y.mul(y));
  const cv::Mat1f contrast = band.mul(weights);
  cv::Mat1f spread;
  cv::sqrt(with_usual(contrast.mul(contrast)), spread);
  Structure planes;
  cv::divide(x.mul(x) - y.mul(y), length, planes[0]);
  cv::divide(x.mul(y), length, planes[1], 2);
  cv::divide(contrast, spread, planes[2], kContrastWeight);
  for (const int k : {0, 1}) planes[k] -= blurred(planes[k], kAround);
  cv::Mat1f inside;
  cv::erode(valid, inside, {});
  for (cv::Mat1f& plane : planes) cv::multiply(plane, inside, plane);
  return planes;
}

}  // namespace matchlift
