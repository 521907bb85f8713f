#include <gtest/gtest.h>

#include <opencv2/calib3d.hpp>
#include <opencv2/imgproc.hpp>

#include "matchlift/error.h"
#include "matchlift/eval/dense_matcher.h"
#include "matchlift/eval/dense_scores.h"
#include "support/scene_cameras.h"

namespace matchlift {
namespace {

// Pictures, with tracks planted from the truth.
class PlantedViews {
 public:
  explicit PlantedViews(std::vector<cv::Mat> pictures)
      : pictures_(std::move(pictures)), points_(pictures_.size()) {}

  void plant_tracks(const DenseTruth& truth) {
    cv::RNG random(truth.from + 1);
    for (int k = 0; k < 300; ++k) {
      const cv::Point at(random.uniform(0, truth.visible.cols), random.uniform(0, truth.visible.rows));
      if (truth.visible(at) == 0) continue;
      tracks_.push_back({{truth.from, static_cast<int>(points_[truth.from].size())},
                         {truth.to, static_cast<int>(points_[truth.to].size())}});
      points_[truth.from].emplace_back(at);
      points_[truth.to].emplace_back(truth.positions(at));
    }
  }

  DenseInput input(std::vector<Camera> cameras) const {
    DenseInput input{
        {}, tracks_, std::move(cameras), [this](int image) { return Picture{pictures_[image]}; }};
    for (size_t k = 0; k < pictures_.size(); ++k) input.images.push_back({pictures_[k].size(), points_[k]});
    return input;
  }

  DenseMatcher matcher(std::vector<Camera> cameras = {}, int threads = 0) const {
    return DenseMatcher(input(std::move(cameras)), {threads});
  }

 private:
  std::vector<cv::Mat> pictures_;
  std::vector<std::vector<cv::Point2f>> points_;
  std::vector<Track> tracks_;
};

// Only neighbours share tracks.
PlantedViews views_of(const RenderedScene& scene, int views) {
  std::vector<cv::Mat> pictures;
  for (int view = 0; view < views; ++view) pictures.push_back(scene.render(view));
  PlantedViews planted(pictures);
  for (int view = 1; view < views; ++view) planted.plant_tracks(scene.dense_truth(view - 1, view));
  return planted;
}

DenseScores scores_of(DenseMatcher& matcher, const DenseTruth& truth) {
  return score_dense(truth, matcher.field(truth.from, truth.to).known_positions());
}

cv::Mat3b speckles(cv::Size size, int seed) {
  cv::Mat3b texture(size);
  cv::RNG(seed).fill(texture, cv::RNG::UNIFORM, 0, 255);
  cv::GaussianBlur(texture, texture, {}, 1);
  return texture;
}

const SceneOptions kSmallScene = {.views = 3, .size = {240, 180}, .degrees = 45};

TEST(DenseMatcher, JoinsViewsWithNoSharedTrackByDepthAndAgreesWithTheWayBetween) {
  const RenderedScene scene(kSmallScene);
  const PlantedViews views = views_of(scene, 3);
  DenseMatcher matcher = views.matcher(cameras_of(scene, 3));
  const DenseScores scores = scores_of(matcher, scene.dense_truth(0, 2));
  EXPECT_GT(scores.within_1, 0.75);
  EXPECT_GT(scores.hidden_found, 0.7);
  EXPECT_GT(scores.trusted, 0.9);

  DenseTruth direct = scene.dense_truth(0, 2);
  direct.positions = matcher.field(0, 2).positions;
  EXPECT_GT(
      score_dense(direct, matcher.field(0, 1).followed_by(matcher.field(1, 2)).known_positions()).trusted,
      0.9);
}

TEST(DenseMatcher, TakesARollingShutterOutOfTheViews) {
  const RenderedScene scene(kSmallScene);
  std::vector<Camera> cameras = cameras_of(scene, 3);
  const Lens plain = cameras[2].lens;
  Lens& rolling = cameras[2].lens;
  rolling.shutter.turn = {3e-4, 3e-4, 0};
  cv::Mat2f sources(kSmallScene.size);
  sources.forEach([&](cv::Vec2f& source, const int* at) {
    source = cv::Point2f(plain.project(rolling.direction(cv::Point(at[1], at[0]))).value());
  });
  cv::Mat rolled;
  cv::remap(scene.render(2), rolled, sources, {}, cv::INTER_CUBIC);
  const auto truth_to_last = [&](int from) {
    DenseTruth truth = scene.dense_truth(from, 2);
    for (cv::Vec2f& there : truth.positions)
      there =
          cv::Point2f(rolling.project(plain.direction(cv::Point2f(there))).value_or(cv::Point2d(NAN, NAN)));
    return truth;
  };
  PlantedViews views({scene.render(0), scene.render(1), rolled});
  views.plant_tracks(scene.dense_truth(0, 1));
  views.plant_tracks(truth_to_last(1));
  DenseMatcher matcher = views.matcher(cameras);
  EXPECT_GT(scores_of(matcher, truth_to_last(0)).within_1, 0.7);
}

TEST(DenseMatcher, FindsEpipolarLinesAndChainsPairsWithoutCameras) {
  const RenderedScene scene(kSmallScene);
  const PlantedViews views = views_of(scene, 3);
  DenseMatcher matcher = views.matcher();
  EXPECT_GT(scores_of(matcher, scene.dense_truth(1, 0)).within_1, 0.8);
  EXPECT_GT(scores_of(matcher, scene.dense_truth(0, 2)).within_3, 0.7);
}

TEST(DenseMatcher, FollowsAThingWithNoTracksAndMarksWhatItCoversAtAnyThreadCount) {
  const cv::Size size(160, 120);
  const cv::Rect before(50, 40, 40, 40);
  const cv::Point motion(9, -4);
  std::vector<cv::Mat> pictures = {speckles(size, 1), speckles(size, 1)};
  const cv::Mat3b thing = speckles(before.size(), 2) + cv::Scalar(60, 0, 0);
  thing.copyTo(pictures[0](before));
  thing.copyTo(pictures[1](before + motion));
  DenseTruth still{0, 1, cv::Mat2f(size), cv::Mat1b(size, 255)};
  still.positions.forEach([](cv::Vec2f& position, const int* at) { position = cv::Vec2i(at[1], at[0]); });
  still.visible(before | (before + motion)) = 0;
  PlantedViews views(pictures);
  views.plant_tracks(still);

  const DenseField field = views.matcher({}, 2).field(0, 1);
  EXPECT_LT(cv::norm(field.at({70, 60}).position - cv::Point2f(79, 56)), 0.3);
  EXPECT_LT(cv::norm(field.at({20, 100}).position - cv::Point2f(20, 100)), 0.1);
  EXPECT_GT(field.at({20, 100}).confidence, 0.8);
  EXPECT_EQ(field.at({92, 55}).reason, Reason::kHidden);
  EXPECT_EQ(cv::norm(field.positions, views.matcher({}, 1).field(0, 1).positions), 0);
}

TEST(DenseMatcher, StopsInTheMiddleOfADepthMap) {
  const RenderedScene scene({3, {160, 120}, 30});
  const PlantedViews views = views_of(scene, 3);
  DenseInput input = views.input(cameras_of(scene, 3));
  std::stop_source source;
  int finished = 0;
  input.cached = [&](const std::string& name, const auto& compute) {
    if (name.starts_with("depth")) source.request_stop();
    DenseInput::Matrices matrices = compute();
    ++finished;
    return matrices;
  };
  EXPECT_THROW(DenseMatcher(input, {.threads = 1, .stop = source.get_token()}).field(0, 1), Cancelled);
  EXPECT_EQ(finished, 0);
}

TEST(DenseMatcher, ReachesNothingWithoutTracksAndRefusesAnImageThatIsNotThere) {
  const PlantedViews views({speckles({40, 30}, 1), speckles({40, 30}, 2)});
  EXPECT_EQ(views.matcher().field(0, 1).at({5, 5}).reason, Reason::kUnreached);
  EXPECT_THROW(views.matcher().field(0, 2), InputError);
  EXPECT_THROW(views.matcher({Camera()}), InputError);
}

TEST(DenseField, InterpolatesWithinASurfaceButNotAcrossAnEdge) {
  const cv::Mat1f values = (cv::Mat1f(2, 6) << 0, 0, 2, 0, 90, 0, 0, 2, 2, 2, 90, 2);
  const DenseField field{{6, 4}, values.reshape(2), cv::Mat1b::zeros(2, 3), cv::Mat1b::zeros(2, 3)};
  EXPECT_EQ(field.at({1.5, 1.5}).position, cv::Point2f(1, 1));
  EXPECT_EQ(field.at({3, 0.5}).position, cv::Point2f(2, 0));
}

TEST(DenseScores, CountAnUnknownVisiblePixelAsAMissAndAKnownHiddenOneAsUntrusted) {
  const DenseTruth truth{0, 1, cv::Mat2f::zeros(1, 7), (cv::Mat1b(1, 7) << 1, 1, 1, 1, 0, 0, 0),
                         (cv::Mat1b(1, 7) << 0, 0, 0, 0, 1, 1, 0)};
  const cv::Mat1f found = (cv::Mat1f(1, 14) << 0, 1, 2, 0, 4, 0, NAN, NAN, NAN, NAN, 0, 0, 0, 0);
  const DenseScores scores = score_dense(truth, found.reshape(2));
  EXPECT_EQ(scores.within_1, 0.25);
  EXPECT_EQ(scores.within_3, 0.5);
  EXPECT_EQ(scores.hidden_found, 0.5);
  EXPECT_EQ(scores.trusted, 0.5);
}

}  // namespace
}  // namespace matchlift
