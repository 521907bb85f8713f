#include <gmock/gmock.h>

#include <opencv2/features2d.hpp>

#include "matchlift/features/matching.h"
#include "support/grey_scene.h"

namespace matchlift {
namespace {

TEST(Features, LieAtTheCentreOfABlobInFullSizePixels) {
  const cv::Point2f centre(70.3F, 41.6F);
  cv::Mat1b pixels(100, 140);
  pixels.forEach([&](uint8_t& value, const int* at) {
    value = static_cast<uint8_t>(
        30 + 200 * std::exp(-(std::pow(at[1] - centre.x, 2) + std::pow(at[0] - centre.y, 2)) / 18));
  });
  for (const int scale : {1, 4}) {
    const View view = extract_features({pixels, {}, pixels.size() * scale}, {.contrast = 0.05});
    ASSERT_EQ(view.points.size(), 1) << "its orientations are one point";
    const cv::Point2f half(0.5F, 0.5F);
    EXPECT_LT(cv::norm(view.points[0] - ((centre + half) * scale - half)), 0.1 * scale);
  }
}

TEST(Features, AreThoseOfOpenCVsSift) {
  const FeatureOptions options{.contrast = 0.04};
  const View view = extract_features(as_picture(grey_scene()), options);
  std::vector<cv::KeyPoint> keypoints;
  cv::Mat1f descriptors;
  cv::SIFT::create(0, 3, options.contrast)->detectAndCompute(grey_scene(), {}, keypoints, descriptors);
  ASSERT_GT(keypoints.size(), 200);
  int alike = 0;
  for (int k = 0; k < descriptors.rows; ++k) {
    cv::Mat1f theirs;
    cv::sqrt(descriptors.row(k) / cv::sum(descriptors.row(k))[0], theirs);
    double cosine = 0;
    for (size_t point = 0; point < view.points.size(); ++point) {
      // OpenCV's doubled image shifts its positions by a quarter of a pixel.
      if (cv::norm(view.points[point] + cv::Point2f(0.25, 0.25) - keypoints[k].pt) > 0.3) continue;
      for (int row = view.first_descriptor[point]; row < view.first_descriptor[point + 1]; ++row) {
        const cv::Mat1f ours = view.descriptors.row(row);
        cosine = std::max(cosine, ours.dot(theirs) / cv::norm(ours));
      }
    }
    alike += cosine > 0.97 ? 1 : 0;
  }
  EXPECT_GT(alike, 0.88 * descriptors.rows);
  EXPECT_LT(view.descriptors.rows, 1.1 * descriptors.rows);
}

TEST(Features, OnAGridMatchAcrossAShift) {
  const cv::Mat scene = grey_scene();
  const FeatureOptions grid{.detector = Detector::kGrid};
  const View a = extract_features(as_picture(scene(cv::Rect(0, 0, 360, 260))), grid);
  const View b = extract_features(as_picture(scene(cv::Rect(24, 12, 360, 260))), grid);
  const std::vector<Match> matches = match_pair(a, b).rigid;
  EXPECT_GT(matches.size(), a.points.size() / 2);
  for (const Match& match : matches)
    ASSERT_LE(cv::norm(a.points[match.point_a] - b.points[match.point_b] - cv::Point2f(24, 12)), 4);
}

}  // namespace
}  // namespace matchlift
