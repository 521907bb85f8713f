#include "matching/pair_choice.h"

#include <gmock/gmock.h>

#include <random>

#include "matchlift/features/matching.h"
#include "support/grey_scene.h"

namespace matchlift {
namespace {

TEST(PairChoice, AnIndexFindsEachImagesTwinAmongMany) {
  constexpr int kScenes = 60;
  cv::RNG random(1);
  std::vector<View> views(2 * kScenes);
  for (int k = 0; k < kScenes; ++k) {
    views[k].descriptors.create(100, sizeof(Descriptor), CV_8U);
    random.fill(views[k].descriptors, cv::RNG::UNIFORM, 0, 18);
    cv::Mat1b twin = views[kScenes + k].descriptors = views[k].descriptors.clone();
    for (int row = 0; row < twin.rows; ++row) twin(row, random.uniform(0, 128)) = 0;
  }
  const std::vector<ImagePair> pairs = similar_pairs(views, 1);
  for (int k = 0; k < kScenes; ++k) EXPECT_THAT(pairs, testing::Contains(ImagePair(k, kScenes + k)));
}

TEST(PairChoice, ASequenceJoinsNeighboursAndThenDoublingDistances) {
  std::vector<int> partners;
  for (const auto& [a, b] : sequence_pairs(20, 6)) {
    if (a == 0) partners.push_back(b);
  }
  EXPECT_THAT(partners, testing::ElementsAre(1, 2, 3, 6, 12));
}

TEST(PairChoice, SimilarityPairsViewsOfOneScene) {
  std::vector<View> views;
  for (int k = 0; k < 6; ++k) views.push_back(extract_features(as_picture(grey_scene(k / 3, k % 3))));
  const std::vector<ImagePair> pairs = similar_pairs(views, 1);
  EXPECT_THAT(pairs, testing::IsSupersetOf(std::vector<ImagePair>{{0, 3}, {1, 4}, {2, 5}}));
  EXPECT_EQ(pairs.size(), 5) << "and two that join the groups";
}

TEST(PairChoice, BridgesTheSetsThatTheMatchesLeaveApart) {
  const std::vector<ImagePair> pairs = {{0, 1}, {1, 2}, {2, 3}, {3, 4}};
  std::vector<PairMatches> matches(pairs.size(), {{{0, 0}}, {}});
  EXPECT_TRUE(bridging_pairs(5, pairs, matches).empty());
  matches[2] = {};
  EXPECT_EQ(bridging_pairs(5, pairs, matches),
            (std::vector<ImagePair>{{0, 3}, {0, 4}, {1, 3}, {1, 4}, {2, 4}}));
}

}  // namespace
}  // namespace matchlift
