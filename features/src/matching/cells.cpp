#include "matching/cells.h"

#include <algorithm>
#include <numeric>

#include "wide.h"

namespace matchlift {
namespace {

constexpr int kLloydSteps = 3;
constexpr size_t kSamplesForCell = 30;

// The `rank`th least distance, bit by bit from the top.
MATCHLIFT_WIDE uint16_t ranked(const uint16_t* distances, int rank) {
  uint16_t found = 0;
  for (int bit = 1 << 15; bit > 0; bit >>= 1) {
    const auto trial = static_cast<uint16_t>(found | bit);
    uint16_t below = 0;
#pragma GCC unroll 1
    for (int k = 0; k < Cells::kMost; ++k) below += distances[k] < trial ? 1 : 0;
    if (below < rank) found = trial;
  }
  return found;
}

DescriptorList evenly_among(const DescriptorList& all, size_t most) {
  DescriptorList some(std::min(most, all.size()));
  for (size_t k = 0; k < some.size(); ++k) some[k] = all[k * all.size() / some.size()];
  return some;
}

}  // namespace

Cells::Cells(const DescriptorList& descriptors, int count) {
  for (const Descriptor* descriptor : evenly_among(descriptors, count)) centres_.push_back(*descriptor);
  const DescriptorList sample = evenly_among(descriptors, kSamplesForCell * count);
  const Queries queries(sample);
  for (int step = 0; step < kLloydSteps; ++step) {
    const std::vector<std::vector<int>> members = sort(queries, 1);
    for (size_t cell = 0; cell < members.size(); ++cell) {
      std::array<int, sizeof(Descriptor)> sum{};
      for (const int k : members[cell]) std::ranges::transform(sum, *sample[k], sum.begin(), std::plus{});
      const int size = static_cast<int>(members[cell].size());
      // Rounded down, so that it stays within a descriptor's limits.
      if (size > 0)
        std::ranges::transform(sum, centres_[cell].begin(), [&](int total) { return total / size; });
    }
  }
}

std::vector<std::vector<int>> Cells::sort(const Queries& queries, int nearest) const {
  const Candidates centres(list_of(centres_));
  std::vector<std::vector<int>> members(centres_.size());
  Candidates::Distances distances;
  for (auto& row : distances) row.fill(Candidates::kFar);
  std::array<int, Candidates::kQueries> chosen{};
  for (int first = 0; first < queries.size(); first += Candidates::kQueries) {
    std::iota(chosen.begin(), chosen.end(), first);
    const int count = std::min(Candidates::kQueries, queries.size() - first);
    centres.measure(queries, std::span(chosen).first(count), distances);
    for (int row = 0; row < count; ++row) {
      const uint16_t* to = distances[row].data();
      if (nearest == 1) {
        members[std::min_element(to, to + members.size()) - to].push_back(first + row);
        continue;
      }
      const uint16_t furthest = ranked(to, nearest);
      std::array<int, kMost + 1> near{};  // listed without a branch, which would be unpredictable
      int found = 0;
      for (int cell = 0; cell < std::ssize(members); ++cell) {
        near[found] = cell;
        found += to[cell] <= furthest ? 1 : 0;
      }
      for (int k = 0; k < found; ++k) members[near[k]].push_back(first + row);
    }
  }
  return members;
}

std::vector<std::vector<int>> Cells::sort(const DescriptorList& descriptors) const {
  constexpr ptrdiff_t kAtOnce = 2048;  // queries take twice the memory of their descriptors
  std::vector<std::vector<int>> members(centres_.size());
  for (ptrdiff_t first = 0; first < std::ssize(descriptors); first += kAtOnce) {
    const auto start = descriptors.begin() + first;
    const auto some = sort(Queries({start, start + std::min(kAtOnce, descriptors.end() - start)}), 1);
    for (size_t cell = 0; cell < some.size(); ++cell) {
      for (const int k : some[cell]) members[cell].push_back(static_cast<int>(first) + k);
    }
  }
  return members;
}

}  // namespace matchlift
