// The budgets of further pairs and of following.
#include <gtest/gtest.h>

#include <opencv2/imgproc.hpp>

#include "sources/follow.h"
#include "sources/further_pairs.h"
#include "sources/proposer.h"
#include "support/ring.h"

namespace matchlift {
namespace {

// Every camera has the whole cloud in sight, and shares tracks only with three on each side.
TEST(FurtherPairs, AreAskedForByOneOfTheImagesThatShareMostTracks) {
  const Ring ring(24, 0.02);
  Scene scene(ring.views, {}, {});
  scene.set.cameras = ring.cameras;
  scene.update({ring.views.size(), ring.tracks, Execution()}, {});
  const std::vector<ImagePair> pairs = further_pairs(scene, [](int, int) { return false; }, {});
  EXPECT_GE(pairs.size(), 4);
  EXPECT_LE(pairs.size(), 12);
  for (const auto& [a, b] : pairs) EXPECT_GE(b - a, Ring::kSeenBy - 1);
}

// Copies of one picture. `shared` tracks are in all of them, and one more is in the first two alone. Returns
// how many points following adds.
size_t followed_among_copies(int images, int shared) {
  cv::Mat1b pixels(120, 120);
  cv::RNG random(1);
  random.fill(pixels, cv::RNG::UNIFORM, 0, 256);
  cv::GaussianBlur(pixels, pixels, {}, 2);
  cv::normalize(pixels, pixels, 0, 255, cv::NORM_MINMAX);
  pixels.rowRange(0, 45) = 128;  // where the shared tracks are, so that aligning them takes no time
  View view{.size = pixels.size(), .picture = {pixels, {}, pixels.size()}};
  std::vector<Track> tracks(shared);
  for (int index = 0; index < shared; ++index) {
    view.points.emplace_back(random.uniform(20.F, 100.F), random.uniform(10.F, 20.F));
    for (int image = 0; image < images; ++image) tracks[index].push_back({image, index});
  }
  std::vector<View> views(images, view);
  for (const int image : {0, 1}) views[image].points.emplace_back(60, 65);
  tracks.push_back({{0, shared}, {1, shared}});
  Scene scene(views, {}, {});
  scene.update({views.size(), tracks, Execution()}, {});
  Follower(scene, {}, {}).run(std::vector(images, true), true, {});
  return std::ranges::count_if(scene.views.begin() + 2, scene.views.end(),
                               [&](const View& other) { return std::ssize(other.points) > shared; });
}

TEST(Following, LeavesOutImagesWhoseTracksImplyEnoughMatches) {
  EXPECT_GT(followed_among_copies(5, 50), 0);
  EXPECT_EQ(followed_among_copies(401, 1000), 0);
}

TEST(Proposing, GoesOnFromTheTracksAfterWhatWasToBeTheLastRound) {
  const Ring ring(4, 0.1);
  const JointOptions options;
  const Executor executor;
  Scene scene(ring.views, {}, options);
  Proposer proposer(scene, options, executor, {});
  proposer.forget_patches();
  proposer.finish();
  scene.update({ring.views.size(), ring.tracks, Execution()}, {});
  proposer.run(false, {});
  EXPECT_EQ(proposer.proposed().of({1, 2}).size(), ring.tracks.size());
}

}  // namespace
}  // namespace matchlift
