#include <algorithm>
#include <numeric>
#include <opencv2/features2d.hpp>
#include <opencv2/imgproc.hpp>

#include "matchlift/features/view.h"

namespace matchlift {
namespace {

constexpr int kSmallestSide = 16;  // no descriptor fits in less
constexpr int kOctaveLayers = 3;
// OpenCV doubles the image with one convention for pixel centres and halves positions with another.
constexpr float kSiftOffset = 0.25F;
constexpr int kLeastGridStep = 4;
constexpr float kGridPatchSize = 4;  // SIFT's keypoint size; the descriptor spans six times this

Descriptor root_sift(const cv::Mat& sift) {
  const auto sum = static_cast<float>(cv::norm(sift, cv::NORM_L1));
  Descriptor descriptor{};
  for (int k = 0; k < sift.cols && sum > 0; ++k) {
    descriptor[k] =
        static_cast<uint8_t>(std::min(127, cvRound(kDescriptorLength * std::sqrt(sift.at<float>(k) / sum))));
  }
  return descriptor;
}

std::vector<cv::KeyPoint> grid_keypoints(const Picture& picture, int max_points) {
  const cv::Size size = picture.pixels.size();
  const int step = std::max(kLeastGridStep, cvCeil(std::sqrt(static_cast<double>(size.area()) / max_points)));
  std::vector<cv::KeyPoint> keypoints;
  for (int y = step; y + step <= size.height; y += step) {
    for (int x = step; x + step <= size.width; x += step) {
      // Left at their defaults, the angle would turn the patch and the octave would pick another blur.
      constexpr int kOctaveZeroLayerOne = 1 << 8;
      keypoints.emplace_back(cv::Point2f(cv::Point(x, y)), kGridPatchSize, 0, 0, kOctaveZeroLayerOne);
    }
  }
  cv::KeyPointsFilter::runByPixelsMask(keypoints, picture.mask);
  return keypoints;
}

}  // namespace

View extract_features(const Picture& picture, const FeatureOptions& options) {
  options.check();
  View view{picture.full_size, {}, {}, {0}};
  if (picture.focal > 0) view.lens = plain_lens(view.size, picture.focal);
  if (picture.pixels.type() == CV_8UC1) view.picture = picture;
  if (std::min(picture.pixels.cols, picture.pixels.rows) < kSmallestSide) return view;

  const bool on_grid = options.detector == Detector::kGrid;
  std::vector<cv::KeyPoint> keypoints;
  if (on_grid) keypoints = grid_keypoints(picture, options.max_points);
  if (on_grid && keypoints.empty()) return view;
  cv::Mat sift;
  cv::SIFT::create(options.max_points, kOctaveLayers, options.contrast)
      ->detectAndCompute(picture.pixels, picture.mask, keypoints, sift, on_grid);

  std::vector<int> order(keypoints.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](int k) {
    const cv::KeyPoint& keypoint = keypoints[k];
    return std::tuple(-keypoint.size, keypoint.pt.y, keypoint.pt.x, keypoint.angle);
  });
  const float offset = on_grid ? 0 : kSiftOffset;
  for (const int k : order) {
    const cv::Point2f position =
        rescale(keypoints[k].pt - cv::Point2f(offset, offset), picture.pixels.size(), picture.full_size);
    if (view.points.empty() || view.points.back() != position) {  // else it is another orientation
      view.points.push_back(position);
      view.scales.push_back(keypoints[k].size * static_cast<float>(view.size.width) /
                            static_cast<float>(picture.pixels.cols));
      view.first_descriptor.push_back(view.first_descriptor.back());
    }
    view.descriptors.push_back(root_sift(sift.row(k)));
    ++view.first_descriptor.back();
  }
  return view;
}

}  // namespace matchlift
