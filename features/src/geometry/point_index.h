#pragma once

#include <memory>
#include <opencv2/core/types.hpp>
#include <vector>

namespace matchlift {

// Finds points of an image by position.
class PointIndex {
 public:
  explicit PointIndex(std::vector<cv::Point2f> points);
  PointIndex(PointIndex&&) noexcept;
  PointIndex& operator=(PointIndex&&) noexcept;
  ~PointIndex();

  const std::vector<cv::Point2f>& points() const;

  // Both give indices, nearest first.
  std::vector<int> nearest(cv::Point2f position, int count) const;
  std::vector<int> within(cv::Point2f position, float radius) const;

 private:
  struct Tree;
  std::unique_ptr<Tree> tree_;
};

}  // namespace matchlift
