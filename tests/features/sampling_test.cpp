#include "matchlift/features/sampling.h"

#include <gmock/gmock.h>

#include <opencv2/core.hpp>

namespace matchlift {
namespace {

TEST(Sampling, SpacesThePointsThatTwoMapsHoldAndCarriesTheMapsOver) {
  View view{{1000, 500}};
  for (int k = 0; k < 100; ++k) view.points.emplace_back(10 * k, 250);
  std::vector<Match> left_half;
  for (int k = 0; k < 50; ++k) left_half.push_back({k, k});
  std::vector views(3, view);
  std::vector<Map> maps = {{0, 1, left_half}, {0, 2, left_half}, {1, 2, left_half}};
  maps[0].matches.push_back({99, 99});
  sample_points({}, views, maps);

  std::vector<float> xs;
  for (const cv::Point2f& point : views[0].points) xs.push_back(point.x);
  std::ranges::sort(xs);
  EXPECT_EQ(xs.back(), 490);
  for (size_t k = 1; k < xs.size(); ++k)
    EXPECT_THAT(xs[k] - xs[k - 1], testing::AllOf(testing::Gt(50), testing::Le(110)));
  EXPECT_EQ(maps[0].matches.size(), xs.size());
  for (const Match& match : maps[0].matches)
    EXPECT_EQ(views[0].points[match.point_a], views[1].points[match.point_b]);
}

// Each map holds other points, so no chain of matches joins three images.
TEST(Sampling, CarriesASampleOnWhereTheNextMapMissedItsPoint) {
  std::vector<View> views(3, {{400, 400}});
  std::vector<Map> maps = {{0, 1}, {1, 2}};
  for (int k = 0; k < 3600; ++k) {
    const cv::Point at(k % 60, k / 60);
    for (int image = 0; image < 3; ++image)
      views[image].points.emplace_back(at * 5 + cv::Point(30 * image, 0));
    maps[(at.x + at.y) % 2].matches.push_back({k, k});
  }
  sample_points({.min_maps = 1, .spacing = 0.1}, views, maps);
  ASSERT_GT(maps[0].matches.size(), 20);
  for (const auto& [a, b, matches] : maps) {
    EXPECT_EQ(matches.size(), views[a].points.size());
    for (const Match& match : matches)
      EXPECT_LT(
          cv::norm(views[b].points[match.point_b] - views[a].points[match.point_a] - cv::Point2f(30, 0)),
          0.01);
  }
}

}  // namespace
}  // namespace matchlift
