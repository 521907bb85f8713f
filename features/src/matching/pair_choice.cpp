#include "matching/pair_choice.h"

#include <algorithm>
#include <bit>
#include <numeric>
#include <set>

#include "disjoint_sets.h"
#include "geometry/still.h"
#include "matching/image_index.h"
#include "matching/verify.h"
#include "thinned.h"

namespace matchlift {
namespace {

// Coarse points survive changes of view best (Wu 2013).
constexpr size_t kCoarseDescriptors = 384;
constexpr double kCoarseRatio = 0.8;
constexpr size_t kSpareCandidates = 10;
constexpr int kFirstPairs = 3;       // that every image takes
constexpr double kCloseShare = 0.5;  // of the coarse points, match between views that are nearly the same

std::span<const Descriptor> coarse(const View& view, size_t count = kCoarseDescriptors) {
  const std::span all = descriptors_of(view);
  return all.first(std::min(count, all.size()));
}

// The pairs that are worth comparing: each image's nearest by the index, and then those that lead out of the
// groups so formed, until no word joins two groups.
std::vector<ImagePair> shortlist(std::span<const View> views, int neighbours, const Execution& execution) {
  const int images = static_cast<int>(views.size());
  size_t count = size_t{2} * neighbours + kSpareCandidates;
  if (views.size() <= 2 * count) return all_pairs(images);
  std::vector<std::span<const Descriptor>> descriptors;
  for (const View& view : views) descriptors.push_back(coarse(view));
  const ImageIndex index(descriptors, execution);
  std::set<ImagePair> pairs;
  DisjointSets groups(images);
  std::vector<int> group_of(images);
  for (bool joined = true; std::exchange(joined, false); count = 1) {
    for (int image = 0; image < images; ++image) group_of[image] = groups.find(image);
    std::vector<std::vector<int>> found(images);
    execution.for_each(images, [&](int a) {
      found[a] = index.most_alike(a, count, [&](int b) { return group_of[a] != group_of[b]; });
    });
    for (int a = 0; a < images; ++a) {
      for (const int b : found[a]) {
        pairs.insert(std::minmax(a, b));
        joined = groups.join(a, b) || joined;
      }
    }
  }
  return {pairs.begin(), pairs.end()};
}

std::vector<ImagePair> best_pairs(std::span<const View> views, int neighbours, bool takes_few,
                                  const Execution& execution) {
  const std::vector<ImagePair> pairs = shortlist(views, neighbours, execution);
  std::vector<Likeness> similarity(pairs.size());
  execution.for_each(
      static_cast<int>(pairs.size()),
      [&](int k) {
        similarity[k] = coarse_similarity(views[pairs[k].first], views[pairs[k].second], kCoarseDescriptors,
                                          kCoarseRatio);
      },
      "pairs");
  std::vector<int> order(pairs.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater{}, [&](int k) { return similarity[k].worth(); });
  std::vector<int> most_alike(views.size(), -1);  // each image takes this pair, whatever it is worth
  for (const int k : order) {
    for (int* best : {&most_alike[pairs[k].first], &most_alike[pairs[k].second]})
      *best = *best < 0 || similarity[k].all > similarity[*best].all ? k : *best;
  }

  std::vector<ImagePair> chosen;
  std::vector<int> seen(views.size());
  std::vector<int> close(views.size());
  for (const int k : order) {
    for (const int image : {pairs[k].first, pairs[k].second})
      close[image] +=
          similarity[k].worth() >= kCloseShare * static_cast<double>(coarse(views[image]).size()) ? 1 : 0;
  }
  // Of the views that are nearly the same as an image, its 1st, 4th and 16th say as much as those between.
  const auto is_spared = [&](int image) {
    int next = 1;
    while (next <= seen[image]) next *= 4;
    return next > seen[image] + 1 && next <= neighbours && next <= close[image];
  };
  const auto wants_another = [&](int image) {
    const bool is_next =
        seen[image] < kFirstPairs || std::has_single_bit(static_cast<unsigned>(seen[image]) + 1);
    return seen[image] < neighbours && (!takes_few || (is_next && !is_spared(image)));
  };
  DisjointSets groups(views.size());
  for (const int k : order) {
    const auto [a, b] = pairs[k];
    if (groups.join(a, b) || wants_another(a) || wants_another(b) || k == most_alike[a] || k == most_alike[b])
      chosen.push_back(pairs[k]);
    ++seen[a];
    ++seen[b];
  }
  std::ranges::sort(chosen);
  return chosen;
}

}  // namespace

Likeness coarse_similarity(const View& a, const View& b, size_t descriptors, double ratio) {
  const auto point_of = [](const View& view, int descriptor) {
    return static_cast<int>(std::ranges::upper_bound(view.first_descriptor, descriptor) -
                            view.first_descriptor.begin()) -
           1;
  };
  Likeness sum;
  for (const Match& match : match_descriptors(coarse(a, descriptors), coarse(b, descriptors), ratio)) {
    const Match points{point_of(a, match.point_a), point_of(b, match.point_b)};
    ++sum.all;
    sum.still += std::min(points.point_a, points.point_b) >= 0 && shift_of(a, b, points, {}) <= 1 ? 1 : 0;
  }
  return sum;
}

std::vector<ImagePair> all_pairs(int images) {
  std::vector<ImagePair> pairs;
  for (int a = 0; a < images; ++a) {
    for (int b = a + 1; b < images; ++b) pairs.emplace_back(a, b);
  }
  return pairs;
}

std::vector<ImagePair> sequence_pairs(int images, int neighbours) {
  std::vector<ImagePair> pairs;
  for (int a = 0; a < images; ++a) {
    for (int step = 1; a + step < images; step = step < neighbours / 2 ? step + 1 : 2 * step)
      pairs.emplace_back(a, a + step);
  }
  return pairs;
}

std::vector<ImagePair> similar_pairs(std::span<const View> views, int neighbours,
                                     const Execution& execution) {
  return best_pairs(views, neighbours, false, execution);
}

std::vector<ImagePair> bridging_pairs(int images, std::span<const ImagePair> pairs,
                                      std::span<const PairMatches> matches) {
  constexpr size_t kBridgeheads = 8;  // images of a set
  DisjointSets joined(images);
  for (size_t k = 0; k < pairs.size(); ++k) {
    if (!matches[k].coherent.empty() || !matches[k].rigid.empty())
      joined.join(pairs[k].first, pairs[k].second);
  }
  std::vector<std::vector<int>> sets = joined.sets();
  std::ranges::stable_sort(sets, std::greater{}, [](const std::vector<int>& set) { return set.size(); });
  const std::set<ImagePair> tried(pairs.begin(), pairs.end());
  std::vector<ImagePair> more;
  for (size_t k = 1; k < sets.size(); ++k) {
    for (const int a : thinned(sets.front(), kBridgeheads)) {
      for (const int b : thinned(sets[k], kBridgeheads)) {
        if (!tried.contains(std::minmax(a, b))) more.emplace_back(std::minmax(a, b));
      }
    }
  }
  std::ranges::sort(more);
  return more;
}

std::vector<ImagePair> few_pairs(std::span<const View> views, int neighbours, const Execution& execution) {
  return best_pairs(views, neighbours, true, execution);
}

}  // namespace matchlift
