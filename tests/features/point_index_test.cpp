#include "geometry/point_index.h"

#include <gtest/gtest.h>

#include <numeric>
#include <opencv2/core.hpp>

namespace matchlift {
namespace {

TEST(ThePointIndex, FindsWhatLookingAtEveryPointDoes) {
  cv::RNG random(1);
  // An image, a line, one spot, and a speck.
  for (const cv::Size2f extent :
       {cv::Size2f(640, 480), cv::Size2f(500, 0), cv::Size2f(0, 0), cv::Size2f(0.01F, 0.01F)}) {
    for (const int count : {0, 1, 3, 9, 700}) {
      const auto somewhere = [&] {
        const cv::Point2f point{random.uniform(0.0F, 1.0F) * extent.width,
                                random.uniform(0.0F, 1.0F) * extent.height};
        return random.uniform(0, 30) == 0 ? point + cv::Point2f(1e6, -1e5) : point;
      };
      std::vector<cv::Point2f> points(count);
      std::ranges::generate(points, somewhere);
      const PointIndex index(points);
      for (int query = 0; query < 60; ++query) {
        const cv::Point2f at = somewhere();
        const auto square = [&](int k) { return (points[k] - at).dot(points[k] - at); };
        std::vector<int> all(count);
        std::iota(all.begin(), all.end(), 0);
        std::ranges::stable_sort(all, {}, square);
        EXPECT_EQ(index.nearest(at, 9), std::vector(all.begin(), all.begin() + std::min(count, 9)));
        std::erase_if(all, [&](int k) { return square(k) >= 40 * 40; });
        EXPECT_EQ(index.within(at, 40), all);
      }
    }
  }
}

}  // namespace
}  // namespace matchlift
