#include "warp/warp.h"

#include <algorithm>
#include <opencv2/core.hpp>

namespace matchlift {
namespace {

constexpr int kWarpCells = 24;  // along the longer side

cv::Point2d through(const cv::Matx33d& matrix, cv::Point2d at) {
  const cv::Vec3d there = matrix * cv::Vec3d(at.x, at.y, 1);
  return cv::Point2d(there[0], there[1]) / (there[2] > 0 ? there[2] : NAN);
}

cv::Point2d turned(const Camera& from, const Camera& to, cv::Point2d pixel) {
  return to.lens.project(to.rotation * from.direction(pixel)).value_or(cv::Point2d(NAN, NAN));
}

}  // namespace

void Warp::set(const cv::Matx33d& frame_from_image) {
  forward_ = frame_from_image;
  backward_ = frame_from_image.inv();
}

cv::Size Warp::nodes() const {
  const double cell = 1.0 * std::max(size.width, size.height) / kWarpCells;
  return {std::max(2, cvRound(size.width / cell)) + 1, std::max(2, cvRound(size.height / cell)) + 1};
}

cv::Point2d Warp::pixel_of(cv::Point node) const {
  return {node.x * (size.width - 1.0) / (nodes().width - 1),
          node.y * (size.height - 1.0) / (nodes().height - 1)};
}

std::array<std::pair<int, double>, 4> Warp::nodes_around(cv::Point2d pixel) const {
  const cv::Size grid = shifts.size();
  const double x = std::clamp(pixel.x / std::max(size.width - 1, 1), 0.0, 1 - 1e-9) * (grid.width - 1);
  const double y = std::clamp(pixel.y / std::max(size.height - 1, 1), 0.0, 1 - 1e-9) * (grid.height - 1);
  const int first = cvFloor(y) * grid.width + cvFloor(x);
  const double u = x - cvFloor(x);
  const double v = y - cvFloor(y);
  return {{{first, (1 - u) * (1 - v)},
           {first + 1, u * (1 - v)},
           {first + grid.width, (1 - u) * v},
           {first + grid.width + 1, u * v}}};
}

cv::Point2d Warp::shift_at(cv::Point2d pixel) const {
  cv::Vec2d shift;
  if (shifts.data == nullptr || std::isnan(pixel.x + pixel.y)) return shift;
  for (const auto& [node, weight] : nodes_around(pixel)) shift += weight * shifts[0][node];
  return shift;
}

cv::Point2d Warp::to_frame(cv::Point2d pixel) const {
  return through(forward_, turn ? turned((*turn)[0], (*turn)[1], pixel) : pixel) + shift_at(pixel);
}

// The shifts change slowly, so a fixed-point iteration undoes them.
cv::Point2d Warp::to_image(cv::Point2d position) const {
  constexpr int kMostSteps = 20;
  constexpr double kSettled = 0.01;
  cv::Point2d pixel = through(backward_, position);
  if (turn) return turned((*turn)[1], (*turn)[0], pixel);
  for (int step = 0; step < kMostSteps && shifts.data != nullptr; ++step) {
    const cv::Point2d before = std::exchange(pixel, through(backward_, position - shift_at(pixel)));
    if (std::abs(before.x - pixel.x) + std::abs(before.y - pixel.y) < kSettled) break;
  }
  return pixel;
}

cv::Rect2d Warp::bounds() const {
  constexpr double kEndless = 1e9;
  const int steps = turn ? 8 * kWarpCells : kWarpCells;  // a sphere's pole is a whole row of its frame
  cv::Point2d low(kEndless, kEndless);
  cv::Point2d high = -low;
  for (int y = 0; y <= steps; ++y) {
    for (int x = 0; x <= steps; ++x) {
      const cv::Point2d at =
          to_frame({1.0 * size.width * x / steps - 0.5, 1.0 * size.height * y / steps - 0.5});
      if (!(cv::norm(at) < kEndless)) return {-kEndless, -kEndless, 2 * kEndless, 2 * kEndless};
      low = {std::min(low.x, at.x), std::min(low.y, at.y)};
      high = {std::max(high.x, at.x), std::max(high.y, at.y)};
    }
  }
  return {low, high};
}

double Warp::zoom() const {
  if (turn) return (*turn)[1].lens.focal.x / (*turn)[0].lens.focal.x;
  const double depth = (forward_ * cv::Vec3d(size.width / 2.0, size.height / 2.0, 1))[2];
  return std::sqrt(std::abs(cv::determinant(forward_) / std::pow(depth, 3)));
}

std::vector<std::vector<double>> transfer_errors(const Warps& warps, const std::vector<PixelTrack>& tracks) {
  std::vector<std::vector<double>> errors(warps.size());
  // Each point is compared with one other, at a distance along its track that takes every value in turn.
  for (size_t stride = 0; const PixelTrack& track : tracks) {
    for (size_t k = 0; k < track.size(); ++k) {
      const auto& [image, pixel] = track[k];
      const auto& [other, its_pixel] = track[(k + 1 + stride++ % (track.size() - 1)) % track.size()];
      if (!warps[image] || !warps[other]) continue;
      const Warp& own = warps[image].value();
      const double error = cv::norm(own.to_image(warps[other].value().to_frame(its_pixel)) - pixel);
      errors[image].push_back(std::fmin(error, own.size.width + own.size.height));
    }
  }
  for (std::vector<double>& own : errors) std::ranges::sort(own);
  return errors;
}

double usual_error(const std::vector<std::vector<double>>& errors, double quantile) {
  double squares = 0;
  int count = 0;
  for (const std::vector<double>& own : errors) {
    if (own.empty()) continue;
    squares += std::pow(own[cvFloor(quantile * static_cast<double>(own.size()))], 2);
    ++count;
  }
  return std::sqrt(squares / std::max(count, 1));
}

}  // namespace matchlift
