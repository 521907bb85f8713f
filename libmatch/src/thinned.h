#pragma once

#include <algorithm>
#include <vector>

namespace matchlift {

// At most `most` of the items, which is 2 or more, spread evenly from the first to the last.
template <typename Item>
std::vector<Item> thinned(std::vector<Item> items, size_t most) {
  if (items.size() <= most) return items;
  for (size_t k = 0; k < most; ++k) items[k] = items[k * (items.size() - 1) / (most - 1)];
  items.resize(most);
  return items;
}

// Of one or more.
template <typename Item>
Item median_by(std::vector<Item> items, const auto& key) {
  const auto middle = items.begin() + std::ssize(items) / 2;
  std::ranges::nth_element(items, middle, {}, key);
  return *middle;
}
inline double median_of(std::vector<double> values) { return median_by(std::move(values), std::identity()); }

}  // namespace matchlift
