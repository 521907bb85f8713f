#include "matchlift/eval/dense_field.h"

#include "dense/positions.h"
#include "matchlift/features/image.h"

namespace matchlift {
namespace {

template <typename Function>
DenseField tabulate_field(cv::Size size, cv::Size grid, const Function& correspondence_at) {
  DenseField field{size, cv::Mat2f(grid), cv::Mat1b(grid), cv::Mat1b(grid)};
  for (cv::Point node; node.y < grid.height; ++node.y) {
    for (node.x = 0; node.x < grid.width; ++node.x) {
      const Correspondence found = correspondence_at(node);
      field.positions(node) = found.position;
      field.reasons(node) = static_cast<uint8_t>(found.reason);
      field.confidences(node) = cv::saturate_cast<uint8_t>(255 * found.confidence);
    }
  }
  return field;
}

Correspondence at_node(const DenseField& field, cv::Point node) {
  return {field.positions(node), static_cast<Reason>(field.reasons(node)), field.confidences(node) / 255.0F};
}

}  // namespace

Correspondence DenseField::at(cv::Point2f pixel) const {
  if (positions.empty() || !dense::is_inside(pixel, size)) return {};
  const cv::Point2f on_grid = rescale(pixel, size, positions.size());
  Correspondence found = at_node(*this, dense::nearest_pixel(on_grid, positions.size()));
  found.position = dense::position_at(positions, on_grid, static_cast<float>(size.width) / positions.cols);
  return found;
}

DenseField DenseField::resampled(cv::Size grid) const {
  if (grid == positions.size()) return *this;
  return tabulate_field(size, grid, [&](cv::Point node) { return at(rescale(node, grid, size)); });
}

DenseField DenseField::followed_by(const DenseField& next) const {
  return tabulate_field(size, positions.size(), [&](cv::Point node) {
    const Correspondence first = at_node(*this, node);
    Correspondence second = next.at(first.position);
    // A pixel that is lost on the way may well be visible at the end, but nothing vouches for its place.
    if (!is_known(first.reason) && is_known(second.reason)) second.reason = Reason::kUnsure;
    if (first.reason == Reason::kOutside) second.reason = Reason::kOutside;
    second.confidence = std::min(first.confidence, second.confidence);
    return second;
  });
}

DenseField DenseField::filled() const {
  DenseField whole{size, positions.clone(), reasons, confidences};
  const cv::Point2f step(static_cast<float>(size.width) / positions.cols,
                         static_cast<float>(size.height) / positions.rows);
  std::vector<cv::Point> reached;
  for (cv::Point node; node.y < positions.rows; ++node.y) {
    for (node.x = 0; node.x < positions.cols; ++node.x) {
      if (!std::isnan(positions(node)[0])) reached.push_back(node);
    }
  }
  for (size_t k = 0; k < reached.size(); ++k) {
    for (const cv::Point by : {cv::Point(-1, 0), cv::Point(1, 0), cv::Point(0, -1), cv::Point(0, 1)}) {
      const cv::Point next = reached[k] + by;
      if (!dense::is_inside(next, positions.size()) || !std::isnan(whole.positions(next)[0])) continue;
      whole.positions(next) = whole.positions(reached[k]) + cv::Vec2f(by.x * step.x, by.y * step.y);
      reached.push_back(next);
    }
  }
  return whole;
}

cv::Mat2f DenseField::known_positions() const {
  return dense::tabulate<cv::Vec2f>(positions.size(), [&](cv::Point node) {
    return is_known(static_cast<Reason>(reasons(node))) ? positions(node) : cv::Vec2f(dense::kNowhere);
  });
}

}  // namespace matchlift
