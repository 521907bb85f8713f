#include "matching/mirrored.h"

#include <algorithm>
#include <map>
#include <numeric>

#include "disjoint_sets.h"

namespace matchlift {
namespace {

constexpr size_t kProbed = 384;           // descriptors, the coarsest
constexpr double kBeyondSymmetry = 0.15;  // of an image's points; no real thing's two sides are so alike
constexpr int kDecisive = 2;              // times as many matches

// In a keypoint's frame a mirror leaves x, and negates y and the gradients' directions.
std::vector<Descriptor> flipped(std::span<const Descriptor> descriptors) {
  constexpr size_t kCells = 4;
  constexpr size_t kDirections = 8;
  std::vector<Descriptor> others(descriptors.size());
  for (size_t k = 0; k < descriptors.size(); ++k) {
    for (size_t cell = 0; cell < kCells * kCells; ++cell) {
      const size_t twin = (kCells - 1 - cell / kCells) * kCells + cell % kCells;
      for (size_t way = 0; way < kDirections; ++way)
        others[k][twin * kDirections + (kDirections - way) % kDirections] =
            descriptors[k][cell * kDirections + way];
    }
  }
  return others;
}

View mirror_image(const View& view) {
  View other{view.size, view.points, as_rows(flipped(descriptors_of(view))), view.first_descriptor,
             view.lens};
  for (cv::Point2f& point : other.points) point.x = static_cast<float>(view.size.width - 1) - point.x;
  return other;
}

struct Probe {
  size_t direct = 0;
  size_t mirrored = 0;
};

Probe probe(const View& a, const View& b, size_t matches, const MatchingOptions& options) {
  if (static_cast<double>(matches) >
      kBeyondSymmetry * static_cast<double>(std::min(a.points.size(), b.points.size())))
    return {kProbed};
  const auto first = [](const View& view) {
    return descriptors_of(view).first(std::min(kProbed, descriptors_of(view).size()));
  };
  return {match_descriptors(first(a), first(b), options.ratio).size(),
          match_descriptors(flipped(first(a)), first(b), options.ratio).size()};
}

// The lesser side of each joined set of images, along its strongest pairs. Image k is mirrored as k + images.
std::vector<bool> suspects_of(std::span<const Map> maps, std::span<const Probe> probes, int images,
                              size_t least) {
  const auto strength = [&](size_t k) { return std::max(probes[k].direct, probes[k].mirrored); };
  std::vector<size_t> order(maps.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater{}, strength);
  DisjointSets sides(size_t{2} * images);
  for (const size_t k : order) {
    const int a = maps[k].object_a;
    const int same = maps[k].object_b + (probes[k].mirrored > probes[k].direct ? images : 0);
    const int opposite = (same + images) % (2 * images);
    if (strength(k) < least || sides.find(a) == sides.find(opposite)) continue;
    sides.join(a, same);
    sides.join(a + images, opposite);
  }
  std::vector<std::pair<int, int>> ranks(
      size_t{2} * images);  // of two sides as large, the first image's is the right way round
  for (int image = images - 1; image >= 0; --image)
    ranks[sides.find(image)] = {ranks[sides.find(image)].first + 1, -image};
  std::vector<bool> suspects(images);
  for (int image = 0; image < images; ++image)
    suspects[image] = ranks[sides.find(image)] < ranks[sides.find(image + images)];
  // Where the scene is symmetric, the strongest pair may mislead, so all of an image's pairs have the last
  // word.
  std::vector<double> votes(images);
  for (size_t k = 0; k < maps.size(); ++k) {
    const double differs =
        strength(k) < least ? 0
                            : static_cast<double>(probes[k].mirrored) - static_cast<double>(probes[k].direct);
    votes[maps[k].object_a] += suspects[maps[k].object_b] ? -differs : differs;
    votes[maps[k].object_b] += suspects[maps[k].object_a] ? -differs : differs;
  }
  for (int image = 0; image < images; ++image) suspects[image] = votes[image] > 0;
  return suspects;
}

}  // namespace

// A symmetric thing, seen from its two sides, makes suspects too. But they match their neighbours as they
// are.
std::vector<int> mirrored_images(std::span<const View> views, std::span<const Map> maps,
                                 const MatchingOptions& options, unsigned seed, const Execution& execution) {
  const int images = static_cast<int>(views.size());
  if (std::ranges::any_of(views, [](const View& view) { return view.descriptors.empty(); })) return {};
  std::vector<Probe> probes(maps.size());
  execution.for_each(static_cast<int>(maps.size()), [&](int k) {
    probes[k] = probe(views[maps[k].object_a], views[maps[k].object_b], maps[k].matches.size(), options);
  });
  if (std::ranges::count(suspects_of(maps, probes, images, options.min_matches), true) == 0) return {};
  // Coarse points are the most symmetric, so all the points are matched where it matters.
  execution.for_each(static_cast<int>(maps.size()), [&](int k) {
    const auto& [a, b, matches] = maps[k];
    const bool matters =
        kDecisive * probes[k].mirrored > std::max<size_t>(probes[k].direct, options.min_matches);
    probes[k] = {matches.size(),
                 matters ? match_pair(mirror_image(views[a]), views[b], options, seed).rigid.size() : 0};
  });
  const std::vector<bool> suspects = suspects_of(maps, probes, images, options.min_matches);
  DisjointSets sets(images);
  for (const auto& [a, b, matches] : maps) {
    if (suspects[a] && suspects[b] && !matches.empty()) sets.join(a, b);
  }
  std::map<int, Probe> sums;  // over the pairs that lead out of each set
  for (size_t k = 0; k < maps.size(); ++k) {
    const auto& [a, b, matches] = maps[k];
    if (suspects[a] == suspects[b]) continue;
    Probe& sum = sums[sets.find(suspects[a] ? a : b)];
    sum = {sum.direct + probes[k].direct, sum.mirrored + probes[k].mirrored};
  }
  std::vector<int> mirrored;
  for (int image = 0; image < images; ++image) {
    const Probe& sum = sums[sets.find(image)];
    if (sum.mirrored > kDecisive * (sum.direct + options.min_matches)) mirrored.push_back(image);
  }
  return mirrored;
}

}  // namespace matchlift
