#pragma once

#include <opencv2/core/types.hpp>
#include <vector>

namespace matchlift {

// Finds points of an image by position. Most indices answer few queries, so building one counts most, and it
// is a grid and not a tree.
class PointIndex {
 public:
  explicit PointIndex(std::vector<cv::Point2f> points);

  const std::vector<cv::Point2f>& points() const { return points_; }

  // Both give indices, nearest first.
  std::vector<int> nearest(cv::Point2f position, int count) const;
  std::vector<int> within(cv::Point2f position, float radius) const;

 private:
  cv::Point cell_of(cv::Point2f position) const;
  std::vector<int> search(cv::Point2f position, float radius, size_t least, size_t most) const;

  std::vector<cv::Point2f> points_;
  cv::Point2f corner_;
  float cell_size_ = 1;
  cv::Size cells_ = {1, 1};  // those at the border reach outwards without end
  std::vector<int> first_;   // per cell, row by row: its first entry
  std::vector<std::pair<cv::Point2f, int>> entries_;
};

}  // namespace matchlift
