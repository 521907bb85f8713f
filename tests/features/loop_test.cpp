// The loop, on scenes whose cameras and points are planted.
#include <gtest/gtest.h>

#include "matchlift/internal/joint.h"
#include "model/tracks.h"
#include "support/ring.h"

namespace matchlift {
namespace {

TEST(TheLoop, GivesEveryCameraOfARingOfAnySize) {
  for (const int images : {20, 61}) {
    const Ring ring(images, 2 * CV_PI / images);
    const Refinement found =
        internal::match_components(ring.views, implied_maps(ring.tracks), {}, {}).refined;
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
  EXPECT_EQ(internal::match_components(ring.views, maps, {}, {}).refined.tracks, ring.tracks);
}

TEST(TheLoop, AsksForThePairThatClosesARing) {
  constexpr int kImages = 20;
  const Ring ring(kImages, 2 * CV_PI / kImages);
  std::vector<Map> neighbours = implied_maps(ring.tracks);
  std::erase_if(neighbours, [](const Map& map) { return map.object_b != map.object_a + 1; });
  const Tracks truth(ring.views, ring.tracks, {});
  const auto match_pairs = [&](const std::vector<ImagePair>& pairs) {
    std::vector<Map> maps;
    for (const auto& [a, b] : pairs) maps.push_back({a, b, truth.implied(a, b)});
    return maps;
  };
  const internal::JointResult found =
      internal::match_components(ring.views, neighbours, {.match_pairs = match_pairs}, {});
  EXPECT_LT(found.further.size(), kImages);
  EXPECT_EQ(found.refined.tracks.size(), ring.tracks.size());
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
        for (uint8_t& entry : view.descriptors.emplace_back()) entry = look.uniform(0, 30);
      }
    }
    return internal::few_pairs(views, 20, {}).size();
  };
  EXPECT_LT(3 * pairs_when_sharing(80), 2 * pairs_when_sharing(40));
}

TEST(TheLoop, UnrelatedComponentsLeaveAScenesResultUnchanged) {
  const Ring scene(5, 0.2, 100);
  const Refinement alone =
      internal::match_components(scene.views, implied_maps(scene.tracks), {}, {}).refined;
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

    Refinement together = internal::match_components(views, maps, {}, {}).refined;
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
