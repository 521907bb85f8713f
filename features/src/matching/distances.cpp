#include "matching/distances.h"

#include <algorithm>
#include <cstring>
#include <numeric>

#include "base/wide.h"
#include "matchlift/error.h"

#ifdef __x86_64__
#include <immintrin.h>
#endif

namespace matchlift {
namespace {

constexpr size_t kDimensionPairs = sizeof(Descriptor) / 2;
using Doubled = std::array<const int*, Targets::kQueries>;

MATCHLIFT_WIDE int checked_half_square(const Descriptor& descriptor) {
  int sum = 1;
  uint8_t bits = 0;
  for (const uint8_t entry : descriptor) {
    sum += entry * entry;
    bits |= entry;
  }
  return bits > INT8_MAX ? INT_MAX : sum / 2;
}

std::vector<uint16_t> half_squares(const DescriptorList& descriptors) {
  constexpr size_t kAhead = 8;  // a list's descriptors lie scattered, and this is the first to read them
  std::vector<uint16_t> squares;
  squares.reserve(descriptors.size() + Targets::kPanel);
  for (size_t k = 0; k < descriptors.size(); ++k) {
    const Descriptor& later = *descriptors[std::min(k + kAhead, descriptors.size() - 1)];
    for (const size_t entry : {size_t{0}, later.size() / 2, later.size() - 1})
      __builtin_prefetch(&later[entry]);
    const int half = checked_half_square(*descriptors[k]);
    if (half > INT16_MAX) throw InputError("a descriptor has an entry above 127, or is longer than 255");
    squares.push_back(static_cast<uint16_t>(half));
  }
  return squares;
}

#ifdef __x86_64__
bool has_avx2() { return __builtin_cpu_supports("avx2"); }

[[gnu::target("avx2")]] void multiply_by_avx2(const Doubled& queries, std::span<const Targets::Panel> panels,
                                              Targets::Distances& dots) {
  using Words [[gnu::vector_size(32)]] = uint16_t;
  for (size_t panel = 0; panel < panels.size(); ++panel) {
    // NOLINTNEXTLINE(modernize-avoid-c-arrays): std::array would drop the vector attribute
    Words sums[Targets::kQueries][2] = {};
#pragma GCC unroll 4
    for (size_t step = 0; step < kDimensionPairs; ++step) {
      const auto* columns = reinterpret_cast<const __m256i*>(panels[panel].steps[step].data());
      for (int row = 0; row < Targets::kQueries; ++row) {
        const __m256i pair = _mm256_set1_epi32(queries[row][step]);
        sums[row][0] += reinterpret_cast<Words>(_mm256_maddubs_epi16(pair, columns[0]));
        sums[row][1] += reinterpret_cast<Words>(_mm256_maddubs_epi16(pair, columns[1]));
      }
    }
    for (int row = 0; row < Targets::kQueries; ++row) {
      auto* out = reinterpret_cast<__m256i*>(&dots[row][panel * Targets::kPanel]);
      _mm256_storeu_si256(out, reinterpret_cast<__m256i>(sums[row][0]));
      _mm256_storeu_si256(out + 1, reinterpret_cast<__m256i>(sums[row][1]));
    }
  }
}

// A register holds a whole panel's step.
template <size_t kPanels>
[[gnu::target("avx512bw")]] void multiply_by_avx512(const Doubled& queries,
                                                    std::span<const Targets::Panel> panels, size_t first,
                                                    Targets::Distances& dots) {
  using Words [[gnu::vector_size(64)]] = uint16_t;
  Words sums[Targets::kQueries][kPanels] = {};  // NOLINT(modernize-avoid-c-arrays): as above
#pragma GCC unroll 4
  for (size_t step = 0; step < kDimensionPairs; ++step) {
    for (size_t k = 0; k < kPanels; ++k) {
      const __m512i columns = _mm512_load_si512(panels[first + k].steps[step].data());
      for (int row = 0; row < Targets::kQueries; ++row)
        sums[row][k] +=
            reinterpret_cast<Words>(_mm512_maddubs_epi16(_mm512_set1_epi32(queries[row][step]), columns));
    }
  }
  for (int row = 0; row < Targets::kQueries; ++row) {
    for (size_t k = 0; k < kPanels; ++k)
      _mm512_storeu_si512(&dots[row][(first + k) * Targets::kPanel], reinterpret_cast<__m512i>(sums[row][k]));
  }
}

void multiply_panels(const Doubled& queries, std::span<const Targets::Panel> panels,
                     Targets::Distances& dots) {
  if (!__builtin_cpu_supports("avx512bw")) return multiply_by_avx2(queries, panels, dots);
  for (size_t first = 0; first < panels.size(); first += 2)
    (first + 1 < panels.size() ? multiply_by_avx512<2> : multiply_by_avx512<1>)(queries, panels, first, dots);
}
#else
bool has_avx2() { return false; }
void multiply_panels(const Doubled&, std::span<const Targets::Panel>, Targets::Distances&) {}
#endif

// The padding's square is kFar.
MATCHLIFT_WIDE void dots_to_distances(uint16_t square, const std::vector<uint16_t>& squares,
                                      uint16_t* __restrict values) {
  const uint16_t* others = squares.data();
  for (size_t k = 0, count = squares.size() / Targets::kPanel * Targets::kPanel; k < count; ++k) {
    const auto distance = static_cast<uint16_t>(square + others[k] - values[k]);
    values[k] = others[k] == Targets::kFar ? Targets::kFar : distance;
  }
}

}  // namespace

DescriptorList list_of(std::span<const Descriptor> descriptors) {
  DescriptorList list;
  for (const Descriptor& descriptor : descriptors) list.push_back(&descriptor);
  return list;
}

Queries::Queries(DescriptorList descriptors)
    : descriptors_(std::move(descriptors)),
      squares_(half_squares(descriptors_)),
      doubled_(descriptors_.size()) {
  for (size_t k = 0; k < descriptors_.size(); ++k) {
    std::array<uint16_t, kDimensionPairs> pairs{};
    std::memcpy(pairs.data(), descriptors_[k], sizeof(Descriptor));
    std::ranges::transform(pairs, doubled_[k].begin(), [](int pair) { return pair << 16 | pair; });
  }
}

Targets::Targets(DescriptorList descriptors, Instructions instructions)
    : descriptors_(std::move(descriptors)), squares_(half_squares(descriptors_)) {
  const size_t panels = (descriptors_.size() + kPanel - 1) / kPanel;
  squares_.resize(panels * kPanel, kFar);
  if (instructions != Instructions::kBest || !has_avx2()) return;
  panels_.resize(panels);
  for (size_t k = 0; k < descriptors_.size(); ++k) {
    auto& steps = panels_[k / kPanel].steps;
    const Descriptor& descriptor = *descriptors_[k];
#pragma GCC unroll 16
    for (size_t step = 0; step < kDimensionPairs; ++step)
      std::memcpy(&steps[step][2 * (k % kPanel)], &descriptor[2 * step], 2);
  }
}

void Targets::measure(const Queries& queries, std::span<const int> chosen, Distances& distances) const {
  Doubled doubled{};
  for (size_t row = 0; row < doubled.size(); ++row)
    doubled[row] = queries.doubled_[chosen[std::min(row, chosen.size() - 1)]].data();
  if (!panels_.empty()) multiply_panels(doubled, panels_, distances);
  for (size_t row = 0; row < chosen.size(); ++row) {
    const Descriptor& query = *queries.descriptors_[chosen[row]];
    for (size_t k = 0; panels_.empty() && k < descriptors_.size(); ++k)
      distances[row][k] =
          static_cast<uint16_t>(std::inner_product(query.begin(), query.end(), descriptors_[k]->begin(), 0));
    dots_to_distances(queries.squares_[chosen[row]], squares_, distances[row].data());
  }
}

}  // namespace matchlift
