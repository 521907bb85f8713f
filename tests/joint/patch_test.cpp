#include "sources/patch.h"

#include <gtest/gtest.h>

#include <opencv2/imgproc.hpp>

namespace matchlift {
namespace {

TEST(Patch, AlignsWithAPlantedWarpUnderOtherLight) {
  cv::Mat1b first(200, 200);
  cv::RNG random(1);
  random.fill(first, cv::RNG::UNIFORM, 0, 256);
  cv::GaussianBlur(first, first, {}, 2.5);
  cv::normalize(first, first, 0, 255, cv::NORM_MINMAX);
  const cv::Matx23f warp(1.08F, 0.06F, -11.3F, -0.05F, 0.94F, 9.6F);
  cv::Mat second;
  cv::warpAffine(first, second, warp, first.size(), cv::INTER_CUBIC);
  second.convertTo(second, -1, 0.7, 30);

  const Pyramid source(Picture{first, {}, first.size()});
  const Pyramid target(Picture{second, {}, first.size()});
  for (const cv::Point2f at : {cv::Point2f(100, 100), cv::Point2f(70.4F, 120.7F), cv::Point2f(130, 60)}) {
    const cv::Point2f truth = warp * cv::Vec3f(at.x, at.y, 1);
    const Alignment found = Template(source, at, 1.5)
                                .align(target, {truth + cv::Point2f(0.9F, -0.7F), cv::Matx22f::eye()})
                                .value();
    EXPECT_LT(cv::norm(found.map.position - truth), 0.1);
    EXPECT_LT(cv::norm(found.map.jacobian - warp.get_minor<2, 2>(0, 0)), 0.04);  // it starts 0.13 away
    EXPECT_GT(found.correlation, 0.98);
  }
}

}  // namespace
}  // namespace matchlift
