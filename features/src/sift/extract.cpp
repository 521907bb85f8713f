#include <algorithm>
#include <cmath>
#include <opencv2/imgproc.hpp>

#include "matchlift/error.h"
#include "matchlift/features/view.h"
#include "sift/sift.h"

namespace matchlift {
namespace {

constexpr int kSmallestSide = 16;  // no descriptor fits in less
constexpr int kLeastGridStep = 4;
constexpr float kGridBlur = 2;  // pixels; the descriptor spans twelve times this

struct Oriented {
  sift::Keypoint point;
  float orientation = 0;
  Descriptor descriptor{};
};

std::vector<Oriented> grid_keypoints(const Picture& picture, int max_points) {
  const cv::Size size = picture.pixels.size();
  const int step = std::max(kLeastGridStep, cvCeil(std::sqrt(static_cast<double>(size.area()) / max_points)));
  std::vector<Oriented> keypoints;
  for (int y = step; y + step <= size.height; y += step) {
    for (int x = step; x + step <= size.width; x += step) {
      if (!picture.mask.empty() && picture.mask.at<uint8_t>(y, x) == 0) continue;
      sift::Keypoint point{.octave = 1, .at = cv::Point(x, y), .blur = kGridBlur};
      point.at += point.at - point.position();
      keypoints.push_back({point});
    }
  }
  return keypoints;
}

// The order of the layers' memory.
auto place_of(const sift::Keypoint& point) {
  return std::tuple(point.octave, point.layer, point.at.y, point.at.x);
}

std::vector<Oriented> strongest_keypoints(const sift::ScaleSpace& space, size_t most) {
  std::vector<sift::Keypoint> extrema = space.extrema;
  std::ranges::sort(extrema, {}, place_of);
  std::vector<Oriented> keypoints;
  for (const sift::Keypoint& point : extrema) {
    for (const float orientation : sift::orientations(space.layer_of(point), point))
      keypoints.push_back({point, orientation});
  }
  if (keypoints.size() <= most) return keypoints;
  std::ranges::stable_sort(keypoints, std::greater{}, [](const Oriented& k) { return k.point.response; });
  keypoints.resize(most);
  std::ranges::sort(keypoints, {}, [](const Oriented& k) { return place_of(k.point); });
  return keypoints;
}

}  // namespace

View extract_features(const Picture& picture, const FeatureOptions& options) {
  options.check();
  View view{picture.full_size, {}, {}, {0}};
  if (picture.focal > 0) view.lens = plain_lens(view.size, picture.focal);
  view.picture = picture;
  if (std::min(picture.pixels.cols, picture.pixels.rows) < kSmallestSide) return view;
  if (picture.pixels.depth() != CV_8U) throw InputError("a picture must have 8 bits for each sample");
  if (picture.pixels.channels() > 1) cv::cvtColor(picture.pixels, view.picture.pixels, cv::COLOR_BGR2GRAY);

  const sift::ScaleSpace space = sift::scale_space(view.picture, options);
  std::vector<Oriented> keypoints = options.detector == Detector::kGrid
                                        ? grid_keypoints(picture, options.max_points)
                                        : strongest_keypoints(space, options.max_points);
  for (auto& [point, orientation, descriptor] : keypoints)
    descriptor = sift::describe(space.layer_of(point), point, orientation);

  std::ranges::sort(keypoints, {}, [](const Oriented& k) {
    return std::tuple(-k.point.diameter(), k.point.at.y, k.point.at.x, k.orientation);
  });
  std::vector<Descriptor> descriptors;
  for (const Oriented& keypoint : keypoints) {
    const cv::Point2f position = rescale(keypoint.point.position(), picture.pixels.size(), picture.full_size);
    if (view.points.empty() || view.points.back() != position) {  // else it is another orientation
      view.points.push_back(position);
      view.scales.push_back(keypoint.point.diameter() * static_cast<float>(view.size.width) /
                            static_cast<float>(picture.pixels.cols));
      view.first_descriptor.push_back(view.first_descriptor.back());
    }
    descriptors.push_back(keypoint.descriptor);
    ++view.first_descriptor.back();
  }
  view.descriptors = as_rows(descriptors);
  return view;
}

}  // namespace matchlift
