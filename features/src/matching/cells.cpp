#include "matching/cells.h"

#include <algorithm>
#include <bit>
#include <numeric>

#include "base/wide.h"

namespace matchlift {
namespace {

constexpr int kLloydSteps = 3;
constexpr size_t kSamplesForCell = 30;

// Bit k says whether cell k is within `reach` of the way from the least distance to the mean one.
MATCHLIFT_WIDE uint64_t cells_within(const uint16_t* distances, int count, float reach) {
  uint16_t least = Targets::kFar;
  int sum = 0;
#pragma GCC unroll 1
  for (int k = 0; k < Cells::kMost; ++k) {
    least = std::min(least, distances[k]);
    sum += distances[k];
  }
  const int mean = (sum - (Cells::kMost - count) * Targets::kFar) / count;
  const int furthest = least + static_cast<int>(reach * static_cast<float>(mean - least));
  uint64_t near = 0;
#pragma GCC unroll 1
  for (uint64_t k = 0; k < Cells::kMost; ++k) near |= uint64_t{distances[k] <= furthest} << k;
  return near;
}

// Rounded down, so that it stays within a descriptor's limits. Only floats are divided in vectors.
MATCHLIFT_WIDE Descriptor mean_of(const DescriptorList& all, const std::vector<int>& chosen) {
  std::array<int, sizeof(Descriptor)> sum{};
  for (const int k : chosen) {
    const Descriptor one = *all[k];  // a copy cannot be the sum's own bytes
    for (size_t entry = 0; entry < sum.size(); ++entry) sum[entry] += one[entry];
  }
  Descriptor mean;
  for (size_t k = 0; k < sum.size(); ++k)
    mean[k] = static_cast<uint8_t>(static_cast<float>(sum[k]) / static_cast<float>(chosen.size()));
  return mean;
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
    const std::vector<std::vector<int>> members = sort(queries, 0);
    for (size_t cell = 0; cell < members.size(); ++cell) {
      if (!members[cell].empty()) centres_[cell] = mean_of(sample, members[cell]);
    }
  }
}

std::vector<std::vector<int>> Cells::sort(const Queries& queries, float reach) const {
  const Targets centres(list_of(centres_));
  std::vector<std::vector<int>> members(centres_.size());
  Targets::Distances distances;
  for (auto& row : distances) row.fill(Targets::kFar);
  std::array<int, Targets::kQueries> chosen{};
  for (int first = 0; first < queries.size(); first += Targets::kQueries) {
    std::iota(chosen.begin(), chosen.end(), first);
    const int count = std::min(Targets::kQueries, queries.size() - first);
    centres.measure(queries, std::span(chosen).first(count), distances);
    for (int row = 0; row < count; ++row) {
      uint64_t near = cells_within(distances[row].data(), static_cast<int>(members.size()), reach);
      for (; near != 0; near = reach == 0 ? 0 : near & (near - 1))
        members[std::countr_zero(near)].push_back(first + row);
    }
  }
  return members;
}

std::vector<std::vector<int>> Cells::sort(const DescriptorList& descriptors) const {
  constexpr ptrdiff_t kAtOnce = 2048;  // queries take twice the memory of their descriptors
  std::vector<std::vector<int>> members(centres_.size());
  for (ptrdiff_t first = 0; first < std::ssize(descriptors); first += kAtOnce) {
    const auto start = descriptors.begin() + first;
    const auto some = sort(Queries({start, start + std::min(kAtOnce, descriptors.end() - start)}), 0);
    for (size_t cell = 0; cell < some.size(); ++cell) {
      for (const int k : some[cell]) members[cell].push_back(static_cast<int>(first) + k);
    }
  }
  return members;
}

}  // namespace matchlift
