#include "geometry/point_index.h"

#include <array>
#include <nanoflann.hpp>

namespace matchlift {

struct PointIndex::Tree {
  static constexpr size_t kLeafSize = 32;  // most trees answer few queries, so building them counts most

  explicit Tree(std::vector<cv::Point2f> positions)
      : points(std::move(positions)), index(2, *this, {kLeafSize}) {}

  // What nanoflann asks of its data.
  size_t kdtree_get_point_count() const { return points.size(); }
  float kdtree_get_pt(size_t k, size_t axis) const { return axis == 0 ? points[k].x : points[k].y; }
  template <typename Box>
  bool kdtree_get_bbox(Box& /*unused*/) const {
    return false;
  }

  std::vector<cv::Point2f> points;
  nanoflann::KDTreeSingleIndexAdaptor<nanoflann::L2_Simple_Adaptor<float, Tree, float, int>, Tree, 2, int>
      index;
};

PointIndex::PointIndex(std::vector<cv::Point2f> points) : tree_(std::make_unique<Tree>(std::move(points))) {}
PointIndex::PointIndex(PointIndex&&) noexcept = default;
PointIndex& PointIndex::operator=(PointIndex&&) noexcept = default;
PointIndex::~PointIndex() = default;

const std::vector<cv::Point2f>& PointIndex::points() const { return tree_->points; }

std::vector<int> PointIndex::nearest(cv::Point2f position, int count) const {
  std::vector<int> found(count);
  std::vector<float> squares(count);
  const std::array query = {position.x, position.y};
  found.resize(tree_->index.knnSearch(query.data(), count, found.data(), squares.data()));
  return found;
}

std::vector<int> PointIndex::within(cv::Point2f position, float radius) const {
#if NANOFLANN_VERSION >= 0x150
  std::vector<nanoflann::ResultItem<int, float>> hits;
#else
  std::vector<std::pair<int, float>> hits;
#endif
  const std::array query = {position.x, position.y};
  tree_->index.radiusSearch(query.data(), radius * radius, hits, {});
  std::vector<int> found;
  found.reserve(hits.size());
  for (const auto& hit : hits) found.push_back(hit.first);
  return found;
}

}  // namespace matchlift
