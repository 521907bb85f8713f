// Pictures of one sheet from two sensors.
#include <gtest/gtest.h>

#include "deformable/deform.h"
#include "semantic/voted_map.h"
#include "support/texture.h"
#include "thinned.h"

namespace matchlift {
namespace {

View view_of_values(const cv::Mat& values) {
  View view{values.size()};
  values.convertTo(view.picture.pixels, CV_8U, 35, 128);
  view.picture.full_size = view.size;
  return view;
}

// Light and dark have nothing to do with the first sensor's, and only the edges are shared.
cv::Mat by_other_sensor(const cv::Mat1f& sheet, int seed) {
  return cv::abs(sheet) * 2 - 1.5 + blotches(sheet.size(), seed) * 0.2;
}

TEST(TwoSensors, AreAlignedAtAnyTurnZoomShiftAndMirroring) {
  const cv::Size size(300, 240);
  cv::RNG random(1);
  for (int draw = 0; draw < 4; ++draw) {
    cv::Mat1f sheet;
    cv::resize(blotches({400, 400}, draw), sheet, {}, 2, 2, cv::INTER_CUBIC);
    const cv::Matx33d sheet_from_a = picture_from_piece(size, {400, 400}, 0);
    const cv::Matx33d sheet_from_b =
        picture_from_piece(size, {400 + random.uniform(-70.0, 70.0), 440}, random.uniform(0.0, 6.3),
                           0.7 + 0.3 * draw) *
        (draw % 2 == 0 ? cv::Matx33d::eye() : cv::Matx33d(-1, 0, size.width, 0, 1, 0, 0, 0, 1));
    const Correspondences found =
        align_views(view_of_values(piece_of(sheet, sheet_from_a, size)),
                    view_of_values(piece_of(by_other_sensor(sheet, 50 + draw), sheet_from_b, size)));
    ASSERT_GT(found.size(), 300) << draw;
    std::vector<double> errors;
    for (int k = 0; k < found.size(); ++k)
      errors.push_back(
          cv::norm(sheet_from_a * lifted(found.a[k], {}) - sheet_from_b * lifted(found.b[k], {})));
    EXPECT_LT(median_of(errors), 1) << draw;
  }
}

TEST(TwoSensors, AFieldStopIsNoMatchAndHidesNone) {
  const auto through_stop = [](const cv::Mat& values) {
    View view = view_of_values(values * 0.3);
    cv::Mat1b outside(values.size(), UINT8_MAX);
    cv::circle(outside, {160, 160}, 150, 0, cv::FILLED);
    view.picture.pixels.setTo(0, outside);
    return view;
  };
  const cv::Mat1f sheet = blotches({400, 400}, 1);
  const View first = through_stop(sheet(cv::Rect(0, 0, 320, 320)));
  EXPECT_EQ(align_views(first, through_stop(blotches({320, 320}, 2))).size(), 0);
  const Correspondences found = align_views(first, through_stop(-sheet(cv::Rect(60, 30, 320, 320))));
  ASSERT_GT(found.size(), 300);
  EXPECT_LT(cv::norm(found.a[found.size() / 2] - found.b[found.size() / 2] - cv::Point2f(60, 30)), 1);
}

TEST(VotedMap, AThinPartKeepsItsOwnMotionAndSoDoesWhatLiesBesideIt) {
  Correspondences matches;
  for (int k = 0; k < 900; ++k) {
    const cv::Point at = cv::Point(k % 30, k / 30) * 10;
    matches.add(at, at + cv::Point(at.x == 150 || at.x == 160 || at.x == 170 ? 90 : 0, 0));
  }
  const VotedMap map(matches, 7, 7);
  EXPECT_NEAR(map({155, 150}).position.x, 245, 1);
  EXPECT_NEAR(map({138, 150}).position.x, 138, 1);
  EXPECT_LT(map({145, 150}).agreement, 0.6) << "on the edge";
}

}  // namespace
}  // namespace matchlift
