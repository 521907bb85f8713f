#include <opencv2/core.hpp>

#include "matchlift/error.h"
#include "matchlift/eval/scores.h"
#include "matchlift/eval/transfer.h"
#include "support/problems.h"

namespace matchlift {
namespace {

const cv::Size kImageSize(600, 400);

std::vector<cv::Point2f> scattered_points(int count) {
  cv::RNG random(1);
  std::vector<cv::Point2f> points(count);
  for (cv::Point2f& point : points) point = {random.uniform(0.0F, 600.0F), random.uniform(0.0F, 400.0F)};
  return points;
}

std::vector<Match> in_order(int count) {
  std::vector<Match> matches;
  for (int k = 0; k < count; ++k) matches.push_back({k, k});
  return matches;
}

cv::Point2f bent(cv::Point2f point) {
  return {point.x + 20 * std::sin(point.y / 70) + 9, point.y + 12 * std::cos(point.x / 90)};
}

TEST(DenseMap, FollowsABendAndNotAWrongMatch) {
  const std::vector<cv::Point2f> a = scattered_points(800);
  std::vector<cv::Point2f> b;
  for (const cv::Point2f& point : a) b.push_back(bent(point));
  for (int k = 0; k < 800; k += 50) b[k] += cv::Point2f(120, -70);
  const DenseMap map = DenseMap::fit({kImageSize, a}, {kImageSize, b}, in_order(800)).value();
  for (const cv::Point2f& point : a) EXPECT_LT(cv::norm(map(point) - bent(point)), 2) << point;
}

TEST(DenseMap, NeedsFourMatches) {
  const std::vector<cv::Point2f> points = scattered_points(4);
  EXPECT_FALSE(DenseMap::fit({kImageSize, points}, {kImageSize, points}, in_order(3)));
  EXPECT_TRUE(DenseMap::fit({kImageSize, points}, {kImageSize, points}, in_order(4)));
}

TEST(Scores, CountEveryTwoPointsOfATrack) {
  const Truth truth{{{{0, 0}, {1, 0}, {2, 0}}, {{0, 1}, {1, 1}, {2, 1}}}};
  const Scores scores = score_tracks({}, {{{0, 0}, {1, 0}, {2, 1}}, {{0, 1}, {1, 1}}}, truth);
  EXPECT_EQ(scores.matches, 4);
  EXPECT_EQ(scores.precision, 0.5);
  EXPECT_EQ(scores.recall, 2.0 / 6);
  EXPECT_EQ(scores.clean, 0);
  EXPECT_FALSE(scores.exact);
  EXPECT_TRUE(score_tracks({}, truth.identities, truth).exact);
}

TEST(Scores, MeasureLabelsAsAShareOfTheWidth) {
  const std::vector<cv::Point2f> a = scattered_points(50);
  std::vector<cv::Point2f> b = a;
  for (cv::Point2f& point : b) point.x += 10;
  b[0].y += 50;
  const std::array<ImagePoints, 3> images = {{{kImageSize, a}, {kImageSize, b}, {kImageSize, a}}};
  const Truth truth{.labels = {{"hit", {{0, {100, 100}}, {1, {110, 100}}}},
                               {"30 px off", {{0, {300, 200}}, {1, {310, 230}}}},
                               {"unreached", {{0, {5, 5}}, {2, {5, 5}}}}},
                    .homographies = {cv::Matx33d::eye(), {1, 0, 10, 0, 1, 0, 0, 0, 1}, cv::Matx33d::eye()}};
  const Scores scores = score_maps(images, std::array{Map{0, 1, in_order(50)}}, truth);
  EXPECT_EQ(scores.correct, 49);
  EXPECT_EQ(scores.share_within(0.045), 1.0 / 3);
  EXPECT_EQ(scores.share_within(0.055), 2.0 / 3);
  EXPECT_NEAR(scores.auc.value(), (1 + 0.5 + 0) / 3, 0.005);
}

TEST(Transfer, ChainsThroughImagesAndSaysWhereItDoesNotKnow) {
  // Images 0 and 2 share no track, image 3 has none at all, and the lower half has no points.
  std::array<std::vector<cv::Point2f>, 4> points;
  std::vector<Track> tracks;
  for (const cv::Point2f& point : scattered_points(600)) {
    if (point.y > 200) continue;
    const int index = static_cast<int>(tracks.size());
    for (int image = 0; image < 4; ++image) points[image].push_back(point + cv::Point2f(30, 5) * image);
    tracks.push_back({{index % 2, index}, {index % 2 + 1, index}});
  }
  Transfer transfer(
      {{kImageSize, points[0]}, {kImageSize, points[1]}, {kImageSize, points[2]}, {kImageSize, points[3]}},
      tracks);
  EXPECT_LT(cv::norm(transfer.to_all(0, {200, 100})[2].value() - cv::Point2f(260, 110)), 0.1);
  EXPECT_LT(cv::norm(transfer.to_image(2, 0)(110, 260) - cv::Vec2f(200, 100)), 0.1);
  EXPECT_FALSE(transfer.to_all(0, {200, 100})[3]);
  EXPECT_FALSE(transfer.to_all(0, {200, 380})[1]) << "far from any match";
  EXPECT_FALSE(transfer.to_all(0, {595, 100})[1]) << "leaves the image";
}

TEST(Transfer, ReachesOneImageAsItReachesAllAndAMatchedOneDirectly) {
  // Image 13 sees two thirds of the points, so it is among no other's twelve strongest.
  const std::vector<cv::Point2f> scattered = scattered_points(200);
  std::vector<std::vector<cv::Point2f>> points(14);
  std::vector<Track> tracks(scattered.size());
  std::vector<ImagePoints> images;
  for (int image = 0; image < 14; ++image) {
    for (int k = 0; k < std::ssize(scattered); ++k) {
      points[image].push_back(scattered[k] + cv::Point2f(1, 0) * image);
      if (image < 13 || scattered[k].x < 400) tracks[k].push_back({image, k});
    }
    images.push_back({kImageSize, points[image]});
  }
  Transfer transfer(images, tracks, std::array{Map{0, 13}});
  EXPECT_LT(cv::norm(transfer.to_one(0, 13, {200, 100}).value() - cv::Point2f(213, 100)), 0.1);
  EXPECT_EQ(transfer.fitted_maps(), 1);
  const std::vector<std::optional<cv::Point2f>> all = transfer.to_all(0, {200, 100});
  for (int image = 0; image < 14; ++image) EXPECT_EQ(transfer.to_one(0, image, {200, 100}), all[image]);
}

TEST(RandomModel, HasTheStatedShares) {
  const Instance instance = draw_instance({.objects = 100, .p_obs = 0.5, .p_false = 0.4}, 0);
  int points = 0;
  for (const int size : instance.problem.sizes) points += size;
  EXPECT_NEAR(points / 1600.0, 0.6, 0.04);
  EXPECT_NEAR(static_cast<double>(instance.problem.maps.size()) / 4950, 0.5, 0.03);
  EXPECT_NEAR(score_maps({}, instance.problem.maps, {instance.truth}).precision.value(), 0.6 + 0.4 / 16,
              0.03);
}

TEST(Eval, RefusesWhatItCannotIndex) {
  const std::vector<cv::Point2f> points(4);
  const std::vector<ImagePoints> images(2, {kImageSize, points});
  const std::vector<Map> maps = {{0, 1, {{0, 3}}}};
  const Truth planar{.homographies = {cv::Matx33d::eye(), cv::Matx33d::eye()}};
  EXPECT_EQ(score_maps(images, maps, planar).correct, 1);
  EXPECT_THROW(score_maps(images, std::array{Map{0, 1, {{0, 4}}}}, planar), InputError);
  EXPECT_THROW(score_maps(images, maps, {.cameras = {cv::Matx34d::eye()}}), InputError);
  EXPECT_THROW(score_maps({}, maps, {.labels = {{"a", {{0, {}}, {1, {}}}}}}), InputError);
  EXPECT_THROW(DenseMap::fit(images[0], images[1], std::array{Match{4, 0}}), InputError);
  EXPECT_THROW(Transfer(images, {}).to_all(-1, {}), InputError);
  EXPECT_THROW(Transfer(images, {{{0, 0}, {2, 0}}}), InputError);
  EXPECT_THROW(draw_instance({.p_false = 75}, 0), InputError);
}

}  // namespace
}  // namespace matchlift
