#include <gtest/gtest.h>

#include <opencv2/calib3d.hpp>
#include <opencv2/imgproc.hpp>

#include "dense/blank.h"
#include "dense/support.h"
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

  EXPECT_EQ(matcher.field(0, 1).at({200, 10}).reason, Reason::kUnsure) << "the sky";

  DenseTruth direct = scene.dense_truth(0, 2);
  direct.positions = matcher.field(0, 2).positions;
  EXPECT_GT(
      score_dense(direct, matcher.field(0, 1).followed_by(matcher.field(1, 2)).known_positions()).trusted,
      0.9);
}

TEST(DenseMatcher, FindsDepthThroughARollingShutterAndAFisheye) {
  const RenderedScene scene(kSmallScene);
  const Lens plain = cameras_of(scene, 3)[2].lens;
  Lens rolling = plain;
  rolling.shutter.turn = {3e-4, 3e-4, 0};
  for (const Lens& lens :
       {rolling, Lens{LensModel::kFisheye, 1.1 * plain.focal, plain.centre, {-0.1, 0, 0, 0}}}) {
    std::vector<Camera> cameras = cameras_of(scene, 3);
    cameras[2].lens = lens;
    cv::Mat2f sources(kSmallScene.size);
    sources.forEach([&](cv::Vec2f& source, const int* at) {
      source = cv::Point2f(plain.project(lens.direction(cv::Point(at[1], at[0]))).value());
    });
    cv::Mat bent;
    cv::remap(scene.render(2), bent, sources, {}, cv::INTER_CUBIC);
    const auto truth_to_last = [&](int from) {
      DenseTruth truth = scene.dense_truth(from, 2);
      for (cv::Vec2f& there : truth.positions)
        there =
            cv::Point2f(lens.project(plain.direction(cv::Point2f(there))).value_or(cv::Point2d(NAN, NAN)));
      return truth;
    };
    PlantedViews views({scene.render(0), scene.render(1), bent});
    views.plant_tracks(scene.dense_truth(0, 1));
    views.plant_tracks(truth_to_last(1));
    DenseMatcher matcher = views.matcher(cameras);
    EXPECT_GT(scores_of(matcher, truth_to_last(0)).within_1, 0.7) << lens.shutter.rolls();
  }
}

TEST(DenseMatcher, TakesTheScenesDepthThoughMostTracksOfThePairLieOnOnePlane) {
  const RenderedScene scene(kSmallScene);
  DenseTruth on_plane = scene.dense_truth(0, 2);
  std::vector<cv::Point2f> from;
  std::vector<cv::Point2f> to;
  cv::findNonZero(on_plane.visible, from);
  for (const cv::Point2f at : from) to.emplace_back(on_plane.positions(at));
  std::vector<uint8_t> fits;
  cv::findHomography(from, to, cv::RANSAC, 0.5, fits);
  for (size_t k = 0; k < from.size(); ++k) on_plane.visible(from[k]) = fits[k];
  PlantedViews views = views_of(scene, 3);
  for (int times = 0; times < 4; ++times) views.plant_tracks(on_plane);

  DenseTruth off_plane = scene.dense_truth(0, 2);
  off_plane.visible.setTo(0, on_plane.visible);
  DenseMatcher matcher = views.matcher(cameras_of(scene, 3));
  EXPECT_GT(scores_of(matcher, off_plane).within_3, 0.7);
}

TEST(DenseSupport, IsLostWhereTheImagesOrTheTracksSpeakAgainstTheMap) {
  const cv::Size size(160, 120);
  const cv::Mat3b other = speckles(size, 1);
  speckles({50, 50}, 2).copyTo(other({20, 20, 50, 50}));
  DenseField field{size, dense::tabulate<cv::Vec2f>(size, [](cv::Point at) { return cv::Point2f(at); }),
                   cv::Mat1b::zeros(size), cv::Mat1b(size, 255)};
  Correspondences tracks;
  tracks.add({120, 30}, {132, 30});
  for (const cv::Point2f at : {cv::Point2f(118, 90), {122, 92}}) tracks.add(at, at);
  tracks.add({120, 88}, {132, 88});  // outvoted
  dense::doubt_unsupported(dense::Pyramid({speckles(size, 1)}), dense::Pyramid({other}), tracks, field);
  EXPECT_GT(cv::mean(field.reasons({28, 28, 34, 34}) == static_cast<int>(Reason::kUnsure))[0], 0.8 * 255);
  EXPECT_EQ(field.at({123, 33}).reason, Reason::kUnsure);
  EXPECT_EQ(field.at({120, 89}).reason, Reason::kMatched);
  EXPECT_EQ(field.at({30, 100}).reason, Reason::kMatched);
}

TEST(DenseOptics, TakeEachPixelOfAnyLensThereAndBackWithTheRightSlopes) {
  const cv::Size full(1280, 640);
  const cv::Point2d centre(630, 325);
  for (const Lens& lens :
       {Lens{LensModel::kPerspective, {900, 950}, centre, {-0.2, 0.04, 0.001, 0}, {{1e-5, 3e-5, 0}}},
        Lens{LensModel::kFisheye, {380, 380}, centre, {0.01, 0, 0, 0}}, sphere_lens(full)}) {
    const dense::Optics optics(lens, full, full / 2);
    cv::RNG random(1);
    for (int k = 0; k < 500; ++k) {
      const cv::Point2f pixel(k < 2 ? 639.0F * k : random.uniform(0.0F, 639.0F),
                              random.uniform(60.0F, 260.0F));
      const dense::Ray ray = optics.ray(pixel);
      EXPECT_LT(
          cv::norm(cv::normalize(cv::Vec3d(ray.direction)) - lens.direction(rescale(pixel, full / 2, full))),
          1e-3);
      cv::Matx23f slopes;
      EXPECT_LT(cv::norm(optics.project(3 * ray.direction, slopes) - pixel), 0.25) << pixel;
      EXPECT_LT(cv::norm(slopes * (3 * ray.by_x) - cv::Vec2f(1, 0)), 0.15) << pixel;
      EXPECT_LT(cv::norm(slopes * (3 * ray.by_y) - cv::Vec2f(0, 1)), 0.15) << pixel;
    }
  }
}

TEST(DenseBlankRegion, GetsThePlaneOfItsRimAndNotWhatStandsInFrontOfIt) {
  const cv::Size size(200, 160);
  const cv::Mat3b picture = speckles(size, 1);
  const cv::Rect blank(50, 40, 100, 80);
  picture(blank) = cv::Vec3b::all(90);
  dense::DepthMap map{dense::tabulate<float>(size, [](cv::Point at) { return 40 + 0.1F * at.x; }),
                      cv::Mat1f::zeros(size)};
  map.inverse_depths(blank) = 5;
  map.inverse_depths.colRange(150, 200) = 100;
  dense::span_blank_regions(dense::Pyramid({picture}), dense::Optics(plain_lens(size, 200), size, size), map);
  EXPECT_NEAR(map.inverse_depths(80, 130), 53, 0.1);
  EXPECT_EQ(map.inverse_depths(80, 170), 100);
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
