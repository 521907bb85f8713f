#include "changes/changes.h"

#include <gtest/gtest.h>

#include <opencv2/core.hpp>

namespace matchlift {
namespace {

TEST(TheChanges, AreThoseOfTheImpliedMaps) {
  constexpr int kImages = 75;  // more than are counted side by side
  constexpr int kTracks = 40;
  cv::RNG random(3);
  Collection input{std::vector<Image>(kImages),
                   std::vector(kImages, View{.points = std::vector<cv::Point2f>(kTracks)})};
  std::vector<Track> tracks(kTracks);
  for (int k = 0; k < kTracks; ++k) {
    for (int image = 0; image < kImages; ++image) {
      if (image == k || image == k + 1 || random.uniform(0, 2 + k) == 0)
        tracks[k].push_back({image, (k + image) % kTracks});
    }
  }
  for (int a = 0; a + 1 < kImages; ++a)
    input.maps.push_back({a, a + 1, {{a % kTracks, (a + 1) % kTracks}, {0, 5}}});

  std::vector<PairChanges> changes = count_changes(input, tracks);
  const auto cells = [](const PairChanges& pair) {
    return std::tuple(pair.map, pair.kept, pair.removed, pair.added);
  };
  EXPECT_EQ(cells(total_changes(input, tracks)), cells(total_changes(changes)));
  for (const PairChanges& matched : changes_of_maps(input, tracks))
    EXPECT_EQ(cells(matched), cells(*std::ranges::find(changes, matched.map, &PairChanges::map)));

  std::erase_if(changes, [](const PairChanges& pair) { return pair.kept + pair.added == 0; });
  const std::vector<Map> implied = implied_maps(tracks);
  ASSERT_EQ(changes.size(), implied.size());
  for (size_t k = 0; k < implied.size(); ++k) {
    EXPECT_EQ(std::tuple(changes[k].image_a, changes[k].image_b, changes[k].kept + changes[k].added),
              std::tuple(implied[k].object_a, implied[k].object_b, std::ssize(implied[k].matches)));
  }
}

}  // namespace
}  // namespace matchlift
