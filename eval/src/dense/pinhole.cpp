#include "dense/pinhole.h"

#include "dense/positions.h"

namespace matchlift::dense {
namespace {

constexpr int kLensCell = 8;  // pixels; distortion is linear within it to a hundredth of a pixel

}  // namespace

Pinhole::Pinhole(const Camera& camera, cv::Size full_size, cv::Size working_size)
    : camera_(camera),
      is_distorted_(camera.lens.distortion != Lens().distortion || camera.lens.shutter.rolls()) {
  Lens& lens = camera_.lens;
  lens.centre = rescale(lens.centre, full_size, working_size);
  lens.focal.x *= static_cast<double>(working_size.width) / full_size.width;
  lens.focal.y *= static_cast<double>(working_size.height) / full_size.height;
  lens.shutter.turn *= static_cast<double>(full_size.width) / working_size.width;
  intrinsics_ = {lens.focal.x, 0, lens.centre.x, 0, lens.focal.y, lens.centre.y, 0, 0, 1};
  if (!is_distorted_) return;
  undistorted_ = tabulate<cv::Vec2f>(working_size / kLensCell + cv::Size(2, 2), [&](cv::Point node) {
    const cv::Vec3d ideal = intrinsics_ * lens.direction(node * kLensCell);
    return cv::Vec2f(cv::Vec2d(ideal[0], ideal[1]) / ideal[2]);
  });
}

cv::Point2f Pinhole::undistorted(cv::Point2f pixel) const {
  return is_distorted_ ? position_at(undistorted_, pixel / kLensCell, kLensCell) : pixel;
}

cv::Point2f Pinhole::distorted(cv::Point2f ideal) const {
  if (!is_distorted_ || std::isnan(ideal.x)) return ideal;
  const Lens& lens = camera_.lens;
  return lens.project({(ideal.x - lens.centre.x) / lens.focal.x, (ideal.y - lens.centre.y) / lens.focal.y, 1})
      .value_or(kNowhere);
}

Picture Pinhole::undistorted(const Picture& picture) const {
  if (!is_distorted_) return picture;
  const cv::Mat2f sources =
      tabulate<cv::Vec2f>(picture.pixels.size(), [&](cv::Point ideal) { return distorted(ideal); });
  return {sampled(picture.pixels, sources),
          picture.mask.empty() ? cv::Mat() : sampled(picture.mask, sources)};
}

Parallax Pinhole::towards(const Pinhole& other) const {
  const cv::Matx33d rotation = other.camera_.rotation * camera_.rotation.t();
  return {other.intrinsics_ * rotation * intrinsics_.inv(),
          other.intrinsics_ * (other.camera_.translation - rotation * camera_.translation)};
}

}  // namespace matchlift::dense
