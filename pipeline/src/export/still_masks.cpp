#include "export/still_masks.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>

namespace matchlift {
namespace {

// Lengths are in the pixels of a picture with this long side.
constexpr int kMaskSide = 400;
constexpr double kStillShift = 2;
constexpr int kStillMargin = 4;
constexpr double kStillReach = 3;  // times as far as the scene; smooth parts have few points
constexpr int kSameColour = 14;    // of 255; noise and compression change it less
constexpr size_t kMedianPictures = 15;

cv::Size mask_size(cv::Size size) {
  const double scale = 1.0 * kMaskSide / std::max(size.width, size.height);
  return {cvCeil(scale * size.width), cvCeil(scale * size.height)};
}

cv::Mat3b scaled_for_mask(const cv::Mat& pixels, cv::Size full_size) {
  cv::Mat3b small;
  cv::resize(pixels, small, mask_size(full_size), 0, 0, cv::INTER_AREA);
  return small;
}

cv::Mat1f distances_to(const std::vector<cv::Point2f>& points, cv::Size full_size) {
  cv::Mat1b elsewhere(mask_size(full_size), 255);
  for (const cv::Point2f& point : points)
    cv::circle(elsewhere, rescale(point, full_size, elsewhere.size()), 0, 0);
  cv::Mat1f distances;
  cv::distanceTransform(elsewhere, distances, cv::DIST_L2, 3);
  return distances;
}

cv::Mat3b median_picture(const std::vector<cv::Mat3b>& pictures) {
  cv::Mat3b median(pictures.front().size());
  std::vector<uint8_t> values(pictures.size());
  const auto middle = values.begin() + std::ssize(values) / 2;
  for (size_t byte = 0; byte < median.total() * 3; ++byte) {
    std::ranges::transform(pictures, values.begin(),
                           [&](const cv::Mat3b& picture) { return picture.data[byte]; });
    std::ranges::nth_element(values, middle);
    median.data[byte] = *middle;
  }
  return median;
}

bool stands_still(const Track& track, const Collection& input) {
  const View& first = input.views[track.front().object];
  return track.size() >= 3 && std::ranges::all_of(track, [&](Point point) {
           const View& view = input.views[point.object];
           return view.size == first.size &&
                  cv::norm(view.points[point.index] - first.points[track.front().index]) <=
                      kStillShift * view.long_side() / kMaskSide;
         });
}

}  // namespace

StillMasks::StillMasks(const Result& result, const ResultImages& files, const Execution& execution)
    : scene_(result.input.images.size()) {
  if (result.still_points == 0) return;
  const std::vector<View>& views = result.input.views;
  std::vector<bool> is_scene(result.tracks.size());
  for (const Point3D& point : result.reconstruction.points) {
    is_scene[point.track] = true;
    for (const auto [image, index] : result.tracks[point.track])
      scene_[image].push_back(views[image].points[index]);
  }
  std::map<std::pair<int, int>, std::vector<cv::Point2f>> still;
  for (size_t k = 0; k < result.tracks.size(); ++k) {
    const auto [image, index] = result.tracks[k].front();
    if (!is_scene[k] && stands_still(result.tracks[k], result.input))
      still[{views[image].size.width, views[image].size.height}].push_back(views[image].points[index]);
  }
  for (int image = 0; image < std::ssize(views); ++image) {
    const std::pair size(views[image].size.width, views[image].size.height);
    if (files.has(image) && still.contains(size)) frames_[size].images.push_back(image);
  }
  for (auto& entry : frames_) {
    Frame& frame = entry.second;
    const cv::Size size(entry.first.first, entry.first.second);
    std::vector<cv::Mat3b> pictures(std::min(frame.images.size(), kMedianPictures));
    execution.for_each(static_cast<int>(pictures.size()), [&](int k) {
      const int image = frame.images[k * frame.images.size() / pictures.size()];
      pictures[k] = scaled_for_mask(files.read(image, Colour::kBgr, 2 * kMaskSide).pixels, size);
    });
    frame.usual = median_picture(pictures);
    frame.to_still = distances_to(still[entry.first], size);
  }
}

// A still part looks as it usually does, and lies nearer to the still points than to the scene's.
cv::Mat1b StillMasks::mask(int image, const cv::Mat& pixels) const {
  const auto found = frames_.find({pixels.cols, pixels.rows});
  if (found == frames_.end()) return {pixels.size(), 255};
  const Frame& frame = found->second;
  cv::Mat3b change;
  cv::absdiff(scaled_for_mask(pixels, pixels.size()), frame.usual, change);
  cv::Mat1b still;
  cv::inRange(change, cv::Scalar::all(0), cv::Scalar::all(kSameColour), still);
  const cv::Mat1f to_scene = distances_to(scene_[image], pixels.size());
  still &= (to_scene > kStillMargin) & (frame.to_still < kStillReach * to_scene);

  // Specks agree by chance, and gaps are digits that change.
  const auto disc = [](int radius) {
    return cv::getStructuringElement(cv::MORPH_ELLIPSE, {2 * radius + 1, 2 * radius + 1});
  };
  const cv::Mat1b at_points = still & (frame.to_still <= kStillShift);
  cv::morphologyEx(still, still, cv::MORPH_OPEN, disc(1));
  cv::morphologyEx(still | at_points, still, cv::MORPH_CLOSE, disc(kStillMargin));
  cv::Mat1i parts;
  std::vector<uint8_t> value_of(cv::connectedComponents(still, parts), 255);
  std::vector<cv::Point> seeds;
  cv::findNonZero(at_points, seeds);
  for (const cv::Point& seed : seeds) value_of[parts(seed)] = parts(seed) > 0 ? 0 : 255;
  cv::Mat1b allowed(parts.size());
  std::transform(parts.begin(), parts.end(), allowed.begin(), [&](int part) { return value_of[part]; });
  cv::erode(allowed, allowed, disc(kStillMargin / 2));
  cv::resize(allowed, allowed, pixels.size(), 0, 0, cv::INTER_LINEAR);
  return allowed > 127;
}

}  // namespace matchlift
