// A division of descriptor space by k-means, so that a search can leave most of it out.
#pragma once

#include "matching/distances.h"

namespace matchlift {

class Cells {
 public:
  static constexpr int kMost = 64;

  Cells(const DescriptorList& descriptors, int count);  // which must be at least as many

  // For each cell, the queries that it is near to: within `reach` of the way from a query's least squared
  // distance to its mean one. Under 0 each is in just one.
  std::vector<std::vector<int>> sort(const Queries& queries, float reach) const;
  std::vector<std::vector<int>> sort(const DescriptorList& descriptors) const;  // each into its nearest

 private:
  std::vector<Descriptor> centres_;
};

// As match_descriptors(), but between large sets each is compared only with those in the cells around it.
std::vector<Match> match_nearby_descriptors(std::span<const Descriptor> a, std::span<const Descriptor> b,
                                            double ratio);

}  // namespace matchlift
