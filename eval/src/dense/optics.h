// Any lens, as two tables in working pixels: from pixels to rays, and back. So the dense code matches the
// pictures as they are, and knows nothing of distortion, fisheyes, spheres or rolling shutters.
#pragma once

#include <array>

#include "dense/positions.h"
#include "matchlift/features/camera.h"

namespace matchlift::dense {

// A direction in the camera's frame, and its derivatives by a pixel's x and y.
struct Ray {
  cv::Vec3f direction;
  cv::Vec3f by_x;
  cv::Vec3f by_y;
};

// A pixel's point lies at its depth times its direction. Through a perspective lens a direction has z = 1, so
// a plane's inverse depth is linear in the pixel. Through the others it has unit length.
inline cv::Vec3d depth_ray(const Lens& lens, cv::Point2d pixel) {
  const cv::Vec3d direction = lens.direction(pixel);
  return lens.model == LensModel::kPerspective ? direction / direction[2] : direction;
}

class Optics {
 public:
  Optics(const Lens& lens, cv::Size full_size, cv::Size working_size);

  cv::Size size() const { return size_; }
  float focal() const { return focal_; }

  Ray ray(cv::Point2f pixel) const {
    const auto [at, by_x, by_y] = interpolated(rays_, pixel.x / kCell + 1, pixel.y / kCell + 1);
    return {at, by_x * (1 / kCell), by_y * (1 / kCell)};
  }
  cv::Vec3f direction(cv::Point2f pixel) const { return ray(pixel).direction; }
  float depth_of(const cv::Vec3f& point) const { return is_wide_ ? std::sqrt(point.dot(point)) : point[2]; }

  // Where a direction lands, and the derivatives of that. NaN if it is far outside the picture.
  [[gnu::always_inline]] cv::Point2f project(const cv::Vec3f& d, cv::Matx23f& slopes) const {
    const Half& half = halves_[d[2] < 0 ? 1 : 0];
    // The table is over the plane (x, y) / w, which for a wide lens is the stereographic one.
    float w = std::abs(d[2]);
    cv::Vec3f w_by(0, 0, std::copysign(1.0F, d[2]));
    if (is_wide_) {
      const float length = std::sqrt(d.dot(d));
      w += length;
      w_by += d * (1 / length);
    }
    const float scale = 1 / w;
    const cv::Point2f plane(d[0] * scale, d[1] * scale);
    const cv::Point2f node = (plane - half.corner) * half.density;
    if (!(node.x >= 0 && node.y >= 0 && node.x < half.pixels.cols - 1 && node.y < half.pixels.rows - 1))
      return kNowhere;
    const auto [pixel, by_u, by_v] = interpolated(half.pixels, node.x, node.y);
    for (int axis = 0; axis < 2; ++axis) {
      const float u = by_u[axis] * (scale * half.density);
      const float v = by_v[axis] * (scale * half.density);
      const float recession = u * plane.x + v * plane.y;
      slopes(axis, 0) = u - recession * w_by[0];
      slopes(axis, 1) = v - recession * w_by[1];
      slopes(axis, 2) = -recession * w_by[2];
    }
    return {pixel[0] < seam_ ? pixel[0] : pixel[0] - size_.width, pixel[1]};
  }
  cv::Point2f project(const cv::Vec3f& direction) const {
    cv::Matx23f unused;
    return project(direction, unused);
  }

 private:
  static constexpr float kCell = 8;  // pixels; a lens is linear within it to a few hundredths of a pixel

  struct Half {
    cv::Mat2f pixels;
    cv::Point2f corner;  // on the plane
    float density = 0;   // nodes in a unit of the plane
  };

  // Bilinear: the value, and its slopes in x and y.
  template <typename Value>
  [[gnu::always_inline]] static std::array<Value, 3> interpolated(const cv::Mat_<Value>& table, float x,
                                                                  float y) {
    const int column = std::clamp(static_cast<int>(x), 0, table.cols - 2);
    const int row = std::clamp(static_cast<int>(y), 0, table.rows - 2);
    const Value* above = table[row] + column;
    const Value* below = table[row + 1] + column;
    const Value twist = below[1] - below[0] - (above[1] - above[0]);
    const Value by_y = below[0] - above[0] + twist * (x - column);
    const Value along = above[1] - above[0];
    return {above[0] + along * (x - column) + by_y * (y - row), along + twist * (y - row), by_y};
  }

  Half tabulate_half(const Lens& lens, float sign) const;

  cv::Size size_;
  float focal_;
  bool is_wide_;
  float seam_;  // a sphere's back half runs on past the right edge, so that it has no jump
  cv::Mat3f rays_;
  std::array<Half, 2> halves_;  // in front, and behind
};

}  // namespace matchlift::dense
