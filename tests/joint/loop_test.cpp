// The loop, on scenes whose cameras and points are planted.
#include <gtest/gtest.h>

#include "match_scene.h"
#include "matching/pair_choice.h"
#include "support/ring.h"

namespace matchlift {
namespace {

TEST(TheLoop, GivesEveryCameraOfARingOfAnySize) {
  for (const int images : {20, 61}) {
    const Ring ring(images, 2 * CV_PI / images);
    const JointResult found = match_scene(ring.views, implied_maps(ring.tracks));
    ASSERT_EQ(found.reconstruction.registered(), images);
    EXPECT_LT(ring.worst_error(found.reconstruction.cameras), 1) << images;
    EXPECT_EQ(found.tracks.size(), ring.tracks.size());
  }
}

TEST(TheLoop, KeepsATrackThatMatchesLeadToTwoPointsOfOneImage) {
  Ring ring(5, 0.2, 100);
  std::vector<Map> maps = implied_maps(ring.tracks);
  std::vector<cv::Point2f>& points = ring.views[1].points;
  maps.front().matches.front().point_b = static_cast<int>(points.size());
  points.push_back(points.front() + cv::Point2f(0.1F, 0));
  EXPECT_EQ(match_scene(ring.views, maps).tracks, ring.tracks);
}

TEST(TheLoop, AsksForThePairThatClosesARing) {
  constexpr int kImages = 20;
  const Ring ring(kImages, 2 * CV_PI / kImages);
  std::vector<Map> neighbours = implied_maps(ring.tracks);
  std::erase_if(neighbours, [](const Map& map) { return map.object_b != map.object_a + 1; });

  struct Oracle : Executor {
    std::vector<Map> match_pairs(const std::vector<ImagePair>& pairs) const override {
      std::vector<Map> maps;
      for (const auto& [a, b] : pairs) maps.push_back({a, b, truth.implied(a, b)});
      return maps;
    }
    TrackIndex truth;
  } oracle;
  oracle.truth = {kImages, ring.tracks};
  const JointResult found = match_scene(ring.views, neighbours, {}, {.takes_further_pairs = true}, oracle);
  EXPECT_LT(found.further.size(), kImages);
  EXPECT_EQ(found.tracks.size(), ring.tracks.size());
}

TEST(TheLoop, StartsFromFewerPairsOfViewsThatAreNearlyTheSame) {
  const auto pairs_when_sharing = [](int shared) {
    cv::RNG random(1);
    std::vector<View> views(30, {.size = {640, 480}, .first_descriptor = {0}});
    for (View& view : views) {
      for (int k = 0; k < 100; ++k) {
        view.points.emplace_back(random.uniform(0.0F, 639.0F), random.uniform(0.0F, 479.0F));
        view.first_descriptor.push_back(k + 1);
        cv::RNG look(k < shared - random.uniform(0, 9) ? k + 1 : random.next());
        cv::Mat1b row(1, sizeof(Descriptor));
        for (uint8_t& entry : row) entry = look.uniform(0, 30);
        view.descriptors.push_back(cv::Mat(row));
      }
    }
    return few_pairs(views, 20, {}).size();
  };
  EXPECT_LT(3 * pairs_when_sharing(80), 2 * pairs_when_sharing(40));
}

TEST(TheLoop, TheSolverKeepsApartAPairThatIsMarkedFalse) {
  const Ring ring(4, 0.2, 200);
  for (const bool uses_geometry : {true, false}) {
    const JointResult found =
        match_scene(ring.views, implied_maps(ring.tracks), {.marks = {{{0, 3}, false}}}, {uses_geometry});
    EXPECT_TRUE(TrackIndex(4, found.tracks).implied(0, 3).empty());
    EXPECT_EQ(found.tracks.size(), ring.tracks.size());
    if (uses_geometry) {
      EXPECT_NEAR(found.solver.objective, 3 * 200, 0.01) << "the three matches that each track has left";
    }
  }
}

TEST(TheLoop, TheMethodAndItsSummaryHoldForEveryKindOfTrack) {
  PlantedCapture capture(passing_cameras(5));
  capture.add_cloud(150);
  capture.add_still(60, {10, 10, 300, 40});
  const JointResult found =
      match_scene(capture.views, implied_maps(capture.tracks), {}, {.solver = {.method = Method::kSdp}});
  EXPECT_EQ(std::ranges::count(found.kinds, TrackKind::kStill), 60);
  double matches = 0;
  for (const Map& map : implied_maps(found.tracks)) matches += static_cast<double>(map.matches.size());
  EXPECT_NEAR(found.solver.objective, matches, 0.01 * matches);
  EXPECT_NEAR(found.solver.relaxed_objective.value_or(0), matches, 0.01 * matches);
}

TEST(TheLoop, UnrelatedComponentsLeaveAScenesResultUnchanged) {
  const Ring scene(5, 0.2, 100);
  const JointResult alone = match_scene(scene.views, implied_maps(scene.tracks));
  ASSERT_EQ(alone.reconstruction.registered(), 5);
  for (int seed = 1; seed <= 4; ++seed) {
    cv::RNG random(seed);
    std::vector<View> views = scene.views;
    std::vector<Map> maps = implied_maps(scene.tracks);
    for (int pairs = random.uniform(1, 9); pairs > 0; --pairs) {  // with scattered matches
      Map& map = maps.emplace_back(Map{static_cast<int>(views.size()), static_cast<int>(views.size()) + 1});
      views.resize(views.size() + 2, {.size = {1000, 800}});
      for (int k = 0, count = random.uniform(20, 400); k < count; ++k) {
        map.matches.push_back({k, k});
        for (const int image : {map.object_a, map.object_b})
          views[image].points.push_back({random.uniform(0.0F, 999.0F), random.uniform(0.0F, 799.0F)});
      }
    }
    const Ring other(4, 0.1 * seed, 100);
    const int first = static_cast<int>(views.size());
    views.insert(views.end(), other.views.begin(), other.views.end());
    for (const auto& [a, b, matches] : implied_maps(other.tracks))
      maps.push_back({first + a, first + b, matches});

    JointResult together = match_scene(views, maps);
    std::erase_if(together.tracks, [](const Track& track) { return track.front().object >= 5; });
    EXPECT_EQ(together.tracks, alone.tracks);
    for (int k = 0; k < 5; ++k) {
      EXPECT_EQ(together.reconstruction.cameras[k].rotation, alone.reconstruction.cameras[k].rotation);
      EXPECT_EQ(together.reconstruction.cameras[k].translation, alone.reconstruction.cameras[k].translation);
    }
  }
}

}  // namespace
}  // namespace matchlift
