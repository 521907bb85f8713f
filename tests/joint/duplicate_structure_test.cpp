#include "weigh/duplicate_structure.h"

#include <gmock/gmock.h>

#include "support/planted_capture.h"

namespace matchlift {
namespace {

// Images 0 to 4 show a thing in one place, and 5 to 9 in another. The cameras lay them onto each other.
class TwoPlaces : public testing::Test {
 protected:
  static PlantedCapture planted() {
    std::vector<Camera> cameras = passing_cameras(5);
    std::ranges::copy(passing_cameras(5, 1), std::back_inserter(cameras));
    PlantedCapture capture(cameras);
    capture.add_cloud(300, {-1, 0, 0}, {0.6, 1, 0.3});
    for (const int first : {0, 5}) capture.add_cloud(500, {1, 0, 0}, {0.8, 1.2, 0.1}, first, first + 4);
    return capture;
  }

  // Every match of a pair is its inlier. No pair is tested before the model is there.
  void start() {
    std::vector<FittedMap> pairs;
    for (const auto& [a, b, matches] : maps_)
      pairs.push_back(
          {{a, b, matches}, {}, std::vector(matches.size(), true), static_cast<int>(matches.size())});
    graph_.add(std::move(pairs), {});
    options_.geometry.pair_tests = true;
    scene_.set.cameras = capture_.cameras;
    scene_.update({10, capture_.tracks, Execution()}, {});
  }

  std::optional<Duplicates> run() { return test_.run(graph_, scene_, {}); }

  PlantedCapture capture_ = planted();
  std::vector<Map> maps_ = implied_maps(capture_.tracks);
  JointOptions options_{.geometry = {.pair_tests = false}};
  Scene scene_{capture_.views, {}, options_};
  ViewGraph graph_{scene_, options_};
  DuplicateTest test_;
};

TEST_F(TwoPlaces, AreSplitAgainAtOnceIfTheNewCamerasExplainThePairsThatWereCut) {
  start();
  EXPECT_FALSE(run());
  const std::vector<size_t> cut = run().value_or(Duplicates()).pairs;
  ASSERT_EQ(cut.size(), 25);
  graph_.distrust(cut);
  EXPECT_EQ(run().value_or(Duplicates()).pairs, cut);

  for (int image = 5; image < 10; ++image) scene_.set.cameras[image].translation[1] += 1;
  scene_.update({10, capture_.tracks, Execution()}, {});
  EXPECT_FALSE(run());
  EXPECT_THAT(test_.suspects(), testing::IsEmpty());
}

TEST_F(TwoPlaces, LoseAPairOfWhichOnlyAPartIsOnTheCopy) {
  const auto mixed =
      std::ranges::find_if(maps_, [](const Map& map) { return map.object_a == 4 && map.object_b == 5; });
  for (size_t k = 50; k + 1 < mixed->matches.size(); k += 2)
    std::swap(mixed->matches[k].point_b, mixed->matches[k + 1].point_b);
  start();
  EXPECT_THAT(run().value_or(Duplicates()).pairs, testing::Contains(mixed - maps_.begin()));
}

TEST_F(TwoPlaces, ThatConflictInFewPairsAreDoubtedAndNotSplit) {
  std::erase_if(maps_, [](const Map& map) {
    return map.object_a < 5 && map.object_b >= 5 && (map.object_a != 2 || map.object_b > 7);
  });
  start();
  for (int round = 0; round < 3; ++round) EXPECT_FALSE(run());
  EXPECT_EQ(test_.suspects().size(), 5);
}

}  // namespace
}  // namespace matchlift
