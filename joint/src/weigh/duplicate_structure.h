// The test for duplicate structure, where the cameras have laid two places onto each other because one thing
// is in both. What surrounds the thing in one image should then be seen in the other, and is not (Heinly,
// Dunn and Frahm 2014).
#pragma once

#include "weigh/view_graph.h"

namespace matchlift {

struct Duplicates {
  std::vector<int> part_of;   // per image: the same number for those of one place
  std::vector<size_t> pairs;  // that lay the parts onto each other
};

class DuplicateTest {
 public:
  std::optional<Duplicates> run(const ViewGraph& graph, const Scene& scene, const Execution& execution);

  // By the last run: the images of the lesser side, wherever a conflict lasts between two parts.
  const std::vector<int>& suspects() const { return suspects_; }

  void serialize(auto& archive) { archive(suspects_, detected_, findings_, is_founding_); }

 private:
  struct Finding {
    int rounds = 0;       // in which it was looked at
    bool agrees = false;  // the model explains its matches
    double conflict = 0;

    void serialize(auto& archive) { archive(rounds, agrees, conflict); }
  };

  std::vector<int> places(const ViewGraph& graph) const;

  // A pair that was admitted later may owe that to the confusion, or to a few matches between two copies.
  // One that closes cycles has seen something move.
  bool contradicts(size_t pair, const ViewGraph& graph) const {
    return !findings_[pair].agrees && pair < is_founding_.size() && is_founding_[pair] &&
           !graph.closes_cycles(pair);
  }

  std::vector<int> suspects_;
  std::vector<int> detected_;  // per image: how many points it had at the first run
  // Per pair.
  std::vector<Finding> findings_;
  std::vector<bool> is_founding_;  // admitted before there was a model
};

}  // namespace matchlift
