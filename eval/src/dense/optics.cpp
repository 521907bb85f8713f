#include "dense/optics.h"

#include "matchlift/features/image.h"

namespace matchlift::dense {

Optics::Optics(const Lens& lens, cv::Size full_size, cv::Size working_size)
    : size_(working_size),
      is_wide_(lens.model != LensModel::kPerspective),
      seam_(lens.is_sphere() ? working_size.width - 0.5F : HUGE_VALF) {
  Lens scaled = lens;
  scaled.centre = rescale(lens.centre, full_size, working_size);
  scaled.focal.x *= static_cast<double>(working_size.width) / full_size.width;
  scaled.focal.y *= static_cast<double>(working_size.height) / full_size.height;
  scaled.shutter.turn *= static_cast<double>(full_size.width) / working_size.width;
  focal_ = static_cast<float>(scaled.focal.x);
  const cv::Size nodes(cvCeil(size_.width / kCell) + 3, cvCeil(size_.height / kCell) + 3);
  rays_ = tabulate<cv::Vec3f>(
      nodes, [&](cv::Point node) { return depth_ray(scaled, cv::Point2d(node.x - 1, node.y - 1) * kCell); });
  halves_[0] = tabulate_half(scaled, 1);
  if (is_wide_) halves_[1] = tabulate_half(scaled, -1);
}

Optics::Half Optics::tabulate_half(const Lens& lens, float sign) const {
  constexpr float kMostNodes = 512;  // along a side; the corners of a strong barrel lie very far out
  std::vector<cv::Point2f> reached;
  for (const cv::Vec3f& d : rays_) {
    if (sign * d[2] > 0) reached.push_back(cv::Point2f(d[0], d[1]) / (sign * d[2] + (is_wide_ ? 1 : 0)));
  }
  if (reached.empty()) return {};
  const auto [left, right] = std::ranges::minmax(reached, {}, &cv::Point2f::x);
  const auto [top, bottom] = std::ranges::minmax(reached, {}, &cv::Point2f::y);
  const cv::Point2f extent(right.x - left.x, bottom.y - top.y);
  Half half;
  half.density = std::min((is_wide_ ? 2 : 1) * focal_ / kCell, kMostNodes / std::max(extent.x, extent.y));
  half.corner = cv::Point2f(left.x, top.y) - cv::Point2f(2, 2) / half.density;
  const cv::Size nodes(cvCeil(extent.x * half.density) + 5, cvCeil(extent.y * half.density) + 5);
  half.pixels = tabulate<cv::Vec2f>(nodes, [&](cv::Point node) {
    const cv::Point2d plane = half.corner + cv::Point2f(node) / half.density;
    const double z = sign * (is_wide_ ? (1 - plane.dot(plane)) / 2 : 1);
    cv::Point2f pixel = lens.project({plane.x, plane.y, z}).value_or(kNowhere);
    if (lens.is_sphere() && sign < 0 && pixel.x < lens.centre.x) pixel.x += size_.width;
    return pixel;
  });
  return half;
}

}  // namespace matchlift::dense
