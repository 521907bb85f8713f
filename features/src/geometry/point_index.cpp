#include "geometry/point_index.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <numeric>
#include <span>

#include "base/wide.h"

namespace matchlift {
namespace {

constexpr float kPointsInCell = 2;
constexpr size_t kExtentSample = 64;
constexpr size_t kMostCounted = 64;  // hits; the time of counting grows with their square

// The start and the length of most of the points along an axis. A stray one would stretch the cells.
std::pair<float, float> extent_of(const std::vector<cv::Point2f>& points, float cv::Point2f::*axis) {
  std::vector<float> sample;
  for (size_t k = 0; k < points.size(); k += 1 + points.size() / kExtentSample) {
    if (std::isfinite(points[k].*axis)) sample.push_back(points[k].*axis);
  }
  if (sample.size() < 4) return {0, 0};
  std::ranges::sort(sample);
  const float length = std::min(sample[sample.size() - 2] - sample[1], 1e9F);
  return {sample[1] - length / 8, length * 5 / 4};
}

// A squared distance's bits, which sort as it does, and then the point's index.
using Hit = int64_t;
constexpr size_t kHitsAtOnce = 4;

// A hit's place is the number of lesser ones. Counting them has no branch to mispredict, as sorting has.
// `hits` has room for kHitsAtOnce more.
MATCHLIFT_WIDE void place_by_counting(Hit* hits, size_t count, std::span<int> nearest) {
  using Hits [[gnu::vector_size(kHitsAtOnce * sizeof(Hit)), gnu::aligned(alignof(Hit)), gnu::may_alias]] =
      Hit;
  std::fill_n(hits + count, kHitsAtOnce, INT64_MAX);
  std::array<int, kMostCounted> all;
  for (size_t k = 0; k < count; ++k) {
    Hits lesser{};
    for (size_t other = 0; other < count; other += kHitsAtOnce)
      lesser -= *reinterpret_cast<const Hits*>(hits + other) < hits[k];
    all[lesser[0] + lesser[1] + lesser[2] + lesser[3]] = static_cast<int>(hits[k] & INT32_MAX);
  }
  std::copy_n(all.begin(), nearest.size(), nearest.begin());
}

void place_by_sorting(std::span<Hit> hits, std::span<int> nearest) {
  std::ranges::nth_element(hits, hits.begin() + std::ssize(nearest));
  std::ranges::sort(hits.first(nearest.size()));
  for (size_t k = 0; k < nearest.size(); ++k) nearest[k] = static_cast<int>(hits[k] & INT32_MAX);
}

}  // namespace

PointIndex::PointIndex(std::vector<cv::Point2f> points)
    : points_(std::move(points)), entries_(points_.size()) {
  const auto [left, width] = extent_of(points_, &cv::Point2f::x);
  const auto [top, height] = extent_of(points_, &cv::Point2f::y);
  const float cells = 1 + static_cast<float>(points_.size()) / kPointsInCell;
  corner_ = {left, top};
  cell_size_ = std::max({std::sqrt(width * height / cells), width / cells, height / cells, 1e-6F});
  cells_ = {1 + static_cast<int>(width / cell_size_), 1 + static_cast<int>(height / cell_size_)};

  std::vector<int> numbers;
  numbers.reserve(points_.size());
  first_.resize(cells_.area() + 1);
  for (const cv::Point2f& point : points_) {
    const cv::Point cell = cell_of(point);
    ++first_[numbers.emplace_back(cell.y * cells_.width + cell.x)];
  }
  std::partial_sum(first_.begin(), first_.end(), first_.begin());
  for (int k = 0; k < std::ssize(points_); ++k) entries_[--first_[numbers[k]]] = {points_[k], k};
}

cv::Point PointIndex::cell_of(cv::Point2f position) const {
  const auto along = [&](float offset, int count) {
    return offset > 0 ? static_cast<int>(std::min(offset / cell_size_, static_cast<float>(count - 1))) : 0;
  };
  return {along(position.x - corner_.x, cells_.width), along(position.y - corner_.y, cells_.height)};
}

// The `most` nearest within a radius, which grows until there are `least`.
std::vector<int> PointIndex::search(cv::Point2f position, float radius, size_t least, size_t most) const {
  thread_local std::vector<Hit> room;
  if (room.size() < points_.size() + kHitsAtOnce) room.resize(points_.size() + kHitsAtOnce);
  Hit* const hits = room.data();
  size_t count = 0;
  for (;; count = 0, radius *= 1.5F) {
    const cv::Point from = cell_of(position - cv::Point2f(radius, radius));
    const cv::Point to = cell_of(position + cv::Point2f(radius, radius));
    for (int row = from.y * cells_.width; row <= to.y * cells_.width; row += cells_.width) {
      for (int k = first_[row + from.x]; k < first_[row + to.x + 1]; ++k) {
        const cv::Point2f offset = entries_[k].first - position;
        const float square = offset.dot(offset);
        hits[count] = Hit{std::bit_cast<int32_t>(square)} << 32 | entries_[k].second;
        count += square < radius * radius ? 1 : 0;
      }
    }
    if (count >= least || std::isinf(radius)) break;
  }
  std::vector<int> found(std::min(most, count));
  count <= kMostCounted ? place_by_counting(hits, count, found) : place_by_sorting({hits, count}, found);
  return found;
}

std::vector<int> PointIndex::nearest(cv::Point2f position, int count) const {
  const float usual_reach = cell_size_ * std::sqrt(static_cast<float>(count + 1) / (3 * kPointsInCell));
  return search(position, usual_reach * 0.75F, std::min<size_t>(count, points_.size()), count);
}

std::vector<int> PointIndex::within(cv::Point2f position, float radius) const {
  return search(position, radius, 0, points_.size());
}

}  // namespace matchlift
