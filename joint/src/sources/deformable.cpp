#include "sources/deformable.h"

#include <algorithm>
#include <map>
#include <set>

#include "disjoint_sets.h"

namespace matchlift {
namespace {

// Sections are mostly named in their order, so near names come first.
std::vector<ImagePair> unjoined_pairs(const Scene& scene, std::span<const Map* const> maps,
                                      const std::vector<ImagePair>& apart, bool takes_further) {
  constexpr size_t kAmpleMatches = 100;
  constexpr size_t kPointsForMatch = 10;  // an image with few points needs fewer
  constexpr int kNearNames = 4;
  constexpr int kTries = 5;  // for each set of joined images
  const int images = scene.set.images();
  const std::vector<Camera>& cameras = scene.set.cameras;
  DisjointSets joined(images);
  std::map<int, int> first_in_group;
  for (int image = 0; image < std::ssize(cameras); ++image) {
    if (cameras[image].group >= 0 && !cameras[image].doubtful)
      joined.join(image, first_in_group.try_emplace(cameras[image].group, image).first->second);
  }
  const auto share_of = [&](int image) { return scene.images[image]->points.size() / kPointsForMatch; };
  std::set<std::pair<int, ImagePair>> ranked;
  for (const Map* map : maps) {
    const auto& [a, b, matches] = *map;
    const auto is_kept = [&](const Match& match) { return scene.tracks().keeps(*map, match); };
    if (std::cmp_greater(std::ranges::count_if(matches, is_kept),
                         std::min({kAmpleMatches, share_of(a), share_of(b)})))
      joined.join(a, b);
    ranked.emplace(b - a, ImagePair(a, b));
  }
  for (int a = 0; a < images && takes_further; ++a) {
    for (int b = a + 1; b < std::min(images, a + kNearNames + 1); ++b) ranked.emplace(b - a, ImagePair(a, b));
  }
  const auto sets_of = [&](ImagePair pair) -> ImagePair {
    return std::minmax({joined.find(pair.first), joined.find(pair.second)});
  };
  std::set<ImagePair> kept_apart;
  for (const ImagePair& pair : apart) kept_apart.insert(sets_of(pair));
  // One warp cannot join two views of a scene with depth, and their outlines may look alike from anywhere.
  const auto shows_depth = [&](ImagePair pair) {
    const auto has_depth = [&](int image) {
      return cameras[image].group >= 0 && cameras[image].has_baseline;
    };
    const auto is_sure = [&](int image) { return has_depth(image) && !cameras[image].doubtful; };
    return (has_depth(pair.first) && is_sure(pair.second)) || (has_depth(pair.second) && is_sure(pair.first));
  };
  std::vector<int> tries(images);
  std::vector<ImagePair> pairs;
  for (const auto& [distance, pair] : ranked) {
    int& of_a = tries[joined.find(pair.first)];
    int& of_b = tries[joined.find(pair.second)];
    if (&of_a == &of_b || shows_depth(pair) || std::min(of_a, of_b) >= kTries ||
        kept_apart.contains(sets_of(pair)))
      continue;
    ++of_a;
    ++of_b;
    pairs.push_back(pair);
  }
  std::ranges::sort(pairs);
  return pairs;
}

}  // namespace

SampledMaps align_unjoined(const Scene& scene, std::span<const Map* const> maps,
                           std::span<const PairVerdict> verdicts, bool takes_further,
                           const Executor& executor) {
  std::vector<ImagePair> apart;
  for (const auto& [pair, is_true] : scene.known.marks) {
    if (!is_true) apart.push_back(pair);
  }
  for (size_t k = 0; k < maps.size(); ++k) {
    if (verdicts[k].is_false) apart.emplace_back(maps[k]->object_a, maps[k]->object_b);
  }
  const std::vector<ImagePair> pairs = unjoined_pairs(scene, maps, apart, takes_further);
  return sample_warps(scene.views, pairs,
                      pairs.empty() ? std::vector<Correspondences>() : executor.align_pairs(pairs));
}

}  // namespace matchlift
