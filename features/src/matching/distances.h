// Distances between descriptors, as a matrix product in 16-bit integers. Half the squared distance of a and b
// is |a|^2/2 + |b|^2/2 - a.b. With the limits on Descriptor it lies in [0, 65535], so sums may wrap on the
// way and still end exact, and AVX2 does 32 multiplications and additions in two instructions.
#pragma once

#include "matchlift/features/matching.h"

namespace matchlift {

using DescriptorList = std::vector<const Descriptor*>;
DescriptorList list_of(std::span<const Descriptor> descriptors);

// Descriptors as the product's left side. Both sides throw InputError for one beyond the limits.
class Queries {
 public:
  explicit Queries(DescriptorList descriptors);
  int size() const { return static_cast<int>(descriptors_.size()); }

 private:
  friend class Targets;
  DescriptorList descriptors_;
  std::vector<uint16_t> squares_;
  std::vector<std::array<int, sizeof(Descriptor) / 2>>
      doubled_;  // each two dimensions twice, for a broadcast
};

// And as its right side.
class Targets {
 public:
  static constexpr int kMost = 1024;  // 128 kB, to stay in the second-level cache
  static constexpr int kPanel = 32;   // two registers
  static constexpr int kQueries = 4;  // at once
  static constexpr uint16_t kFar = UINT16_MAX;
  using Distances = std::array<std::array<uint16_t, kMost>, kQueries>;

  explicit Targets(DescriptorList descriptors, Instructions instructions = Instructions::kBest);
  int padded_size() const { return static_cast<int>(squares_.size()); }

  // Half the squared distances from up to kQueries `chosen` ones to each candidate, and kFar for the padding.
  void measure(const Queries& queries, std::span<const int> chosen, Distances& distances) const;

  struct alignas(64) Panel {
    std::array<std::array<uint8_t, size_t{2} * kPanel>, sizeof(Descriptor) / 2>
        steps;  // [step][candidate][2]
  };

 private:
  DescriptorList descriptors_;
  std::vector<uint16_t> squares_;
  std::vector<Panel> panels_;  // empty without AVX2
};

}  // namespace matchlift
