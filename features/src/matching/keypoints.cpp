#include "matchlift/features/keypoints.h"

#include <algorithm>
#include <cmath>
#include <opencv2/core.hpp>

#include "base/checks.h"
#include "matching/verify.h"
#include "matchlift/error.h"

namespace matchlift {

void Keypoints::check() const {
  const std::string count = std::to_string(points.size());
  if (descriptors.rows != std::ssize(points))
    throw InputError("there are " + count + " keypoints but " + std::to_string(descriptors.rows) +
                     " descriptors");
  if (!scales.empty() && scales.size() != points.size())
    throw InputError("there are " + count + " keypoints but " + std::to_string(scales.size()) + " scales");
  if (points.empty()) return;
  if (descriptors.empty() || (descriptors.type() != CV_32FC1 && descriptors.type() != CV_8UC1))
    throw InputError("a descriptor must be one or more 32-bit floats, or bytes of packed bits");
  if (!std::ranges::all_of(points, [](cv::Point2f point) { return std::isfinite(point.x + point.y); }))
    throw InputError("a keypoint's position is not finite");
  if (!cv::checkRange(descriptors)) throw InputError("a descriptor has an entry that is not finite");
  if (!std::ranges::all_of(scales, [](float scale) { return scale > 0 && std::isfinite(scale); }))
    throw InputError("a keypoint's scale is not a positive number");
}

View view_of_keypoints(const Picture& picture, const Keypoints& keypoints, cv::Mat& descriptors) {
  constexpr size_t kPointsPerStray = 4;  // padding for a network puts a few outside
  keypoints.check();
  View view{picture.full_size};
  if (picture.focal > 0) view.lens = plain_lens(view.size, picture.focal);
  if (picture.pixels.type() == CV_8UC1) view.picture = picture;
  const cv::Size size = picture.pixels.size();
  descriptors = cv::Mat();
  size_t outside = 0;
  for (int k = 0; k < std::ssize(keypoints.points); ++k) {
    const cv::Point pixel = keypoints.points[k];
    if (!cv::Rect({}, size).contains(pixel)) {
      ++outside;
    } else if (picture.mask.empty() || picture.mask.at<uint8_t>(pixel) != 0) {
      view.points.push_back(rescale(keypoints.points[k], size, view.size));
      descriptors.push_back(keypoints.descriptors.row(k));
      if (!keypoints.scales.empty())
        view.scales.push_back(keypoints.scales[k] * static_cast<float>(view.size.width) / size.width);
    }
  }
  if (outside * kPointsPerStray > keypoints.points.size()) {
    throw InputError(std::to_string(outside) + " of " + std::to_string(keypoints.points.size()) +
                     " keypoints are outside the picture, which is " + std::to_string(size.width) + " x " +
                     std::to_string(size.height) + "; they must be x and y in its pixels");
  }
  return view;
}

PairMatches verify_pair(const View& a, const View& b, std::vector<Match> candidates,
                        const MatchingOptions& options, unsigned seed) {
  options.check();
  check_view(a);
  check_view(b);
  for (const Match& match : candidates) {
    internal::require_index("a match's first point", match.point_a, a.points.size());
    internal::require_index("a match's second point", match.point_b, b.points.size());
    if (!std::isfinite(match.weight)) throw InputError("a match's weight is not finite");
  }
  return verify_matches(a, b, std::move(candidates), options, seed);
}

}  // namespace matchlift
