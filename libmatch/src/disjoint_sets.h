// Union-find, for the libraries' own use; not part of their interface.
#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

namespace matchlift {

// Sets of the numbers below `size`. A set is named by its least member.
class DisjointSets {
 public:
  explicit DisjointSets(size_t size) : parent_(size) { std::iota(parent_.begin(), parent_.end(), 0); }

  int find(int member) {
    while (parent_[member] != member) member = parent_[member] = parent_[parent_[member]];
    return member;
  }

  // Returns whether the two were apart.
  bool join(int a, int b) {
    const auto [low, high] = std::minmax({find(a), find(b)});
    parent_[high] = low;
    return low != high;
  }

  // Each set's members, ascending, in order of name.
  std::vector<std::vector<int>> sets() {
    std::vector<std::vector<int>> all(parent_.size());
    for (int member = 0; member < std::ssize(parent_); ++member) all[find(member)].push_back(member);
    std::erase(all, std::vector<int>());
    return all;
  }

  void serialize(auto& archive) { archive(parent_); }

 private:
  std::vector<int> parent_;
};

}  // namespace matchlift
