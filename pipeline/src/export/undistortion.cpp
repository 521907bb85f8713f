#include "export/undistortion.h"

#include <opencv2/imgproc.hpp>

namespace matchlift {
namespace {

constexpr double kWidestTangent = 1.732;  // of 60 degrees; further out, a pixel is stretched over four
constexpr int kNodeSpacing = 8;           // pixels; between exact positions, lines are within 0.05 of one
constexpr int kBorderSteps = 32;

// The largest number from 1 to `most` that passes, if the smaller ones do too; or else 1.
int largest(int most, const auto& passes) {
  int least = 1;
  while (least < most) {
    const int middle = (least + most + 1) / 2;
    passes(middle) ? least = middle : most = middle - 1;
  }
  return least;
}

}  // namespace

// The cross of the widest and the tallest strip, shrunk until its corners fit, and then grown each way.
Undistortion::Undistortion(const Lens& lens, cv::Size source)
    : lens_(lens), source_(source), focal_(lens.focal) {
  const auto limit = [&](double focal) {
    return cvFloor(std::min(2 * kWidestTangent * focal, 2.0 * std::max(source.width, source.height)));
  };
  const auto widest = [&](int height) {
    return largest(limit(lens.focal.x), [&](int width) { return fits({width, height}); });
  };
  const auto tallest = [&](int width) {
    return largest(limit(lens.focal.y), [&](int height) { return fits({width, height}); });
  };
  const cv::Size cross(widest(1), tallest(1));
  const auto height_at = [&](int width) {
    return std::max(1, cvFloor(1.0 * width * cross.height / cross.width));
  };
  size_.height = tallest(largest(cross.width, [&](int width) { return fits({width, height_at(width)}); }));
  size_.width = widest(size_.height);
}

// A face's middle has the sphere's resolution.
Undistortion::Undistortion(const Lens& sphere, const cv::Matx33d& turn)
    : lens_(sphere),
      size_(cvRound(2 * sphere.focal.x), cvRound(2 * sphere.focal.x)),
      focal_(size_.width / 2.0, size_.width / 2.0),
      pinhole_from_source_(turn) {}

std::vector<Undistortion> Undistortion::faces_of(const Lens& sphere) {
  const cv::Matx33d right(0, 0, -1, 0, 1, 0, 1, 0, 0);
  const cv::Matx33d top(1, 0, 0, 0, 0, 1, 0, -1, 0);
  std::vector<Undistortion> faces;
  for (const cv::Matx33d& turn : {cv::Matx33d::eye(), right, right * right, right.t(), top, top.t()})
    faces.push_back({sphere, turn});
  return faces;
}

Lens Undistortion::pinhole(cv::Size size) const {
  return {LensModel::kPerspective, focal_, plain_lens(size, 1).centre};
}

std::optional<cv::Point2d> Undistortion::in_source(cv::Point2d from_centre) const {
  return lens_.project(turn().t() * cv::Vec3d(from_centre.x / focal_.x, from_centre.y / focal_.y, 1));
}

bool Undistortion::fits(cv::Size size) const {
  const cv::Rect2d within(-0.25, -0.25, source_.width - 0.5, source_.height - 0.5);
  const cv::Point2d half = pinhole(size).centre;
  for (int step = -kBorderSteps; step <= kBorderSteps; ++step) {
    const double along = 1.0 * step / kBorderSteps;
    for (const cv::Point2d side : {cv::Point2d(along, -1), {along, 1}, {-1, along}, {1, along}}) {
      const cv::Point2d border(side.x * half.x, side.y * half.y);
      const std::optional<cv::Point2d> seen = in_source(border);
      if (!seen || !within.contains(*seen) || !in_source(border + 2 * kNodeSpacing * side)) return false;
    }
  }
  return true;
}

// The nodes reach one past each side, since cv::resize does not extrapolate. Across a sphere's seam or pole
// nothing can be interpolated.
cv::Mat2f Undistortion::source_positions() const {
  const int spacing = lens_.is_sphere() ? 1 : kNodeSpacing;
  cv::Mat2f nodes((size_.height - 1) / spacing + 3, (size_.width - 1) / spacing + 3);
  const cv::Point2d first = -pinhole().centre - cv::Point2d(1, 1) * ((spacing + 1) / 2.0);
  for (int row = 0; row < nodes.rows; ++row) {
    for (int column = 0; column < nodes.cols; ++column)
      nodes(row, column) =
          cv::Point2f(in_source(first + spacing * cv::Point2d(column, row)).value_or(lens_.centre));
  }
  cv::Mat2f positions;
  cv::resize(nodes, positions, {}, spacing, spacing, cv::INTER_LINEAR);
  return positions({{spacing, spacing}, size_});
}

std::optional<cv::Point2d> Undistortion::position_of(cv::Point2d in_source) const {
  const std::optional<cv::Point2d> position = pinhole().project(turn() * lens_.direction(in_source));
  return position && cv::Rect2d({-0.5, -0.5}, cv::Size2d(size_)).contains(*position) ? position
                                                                                     : std::nullopt;
}

}  // namespace matchlift
