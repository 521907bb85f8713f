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
    bool was_cut = false;  // by a split; its conflict is that of the time

    void serialize(auto& archive) { archive(rounds, agrees, conflict, was_cut); }
  };

  // The pairs between two parts.
  struct Seam {
    bool is_contradicted = false;
    bool has_agreeing = false;
    bool has_lasting = false;  // an agreeing one that has been in some conflict before
    int conflicts = 0;         // such ones, with much of it now

    bool splits(ptrdiff_t smaller_part) const;
  };

  void look_at(size_t pair, const ViewGraph& graph, const Scene& scene);
  void add_to_seam(size_t pair, const ViewGraph& graph, Seam& seam) const;

  // A model that explains a cut pair has laid the places onto each other again, so its conflict still counts.
  bool has_vote(size_t pair, const ViewGraph& graph) const {
    const Finding& finding = findings_[pair];
    return finding.rounds > 0 && (graph.is_admitted(pair) || (finding.was_cut && finding.agrees));
  }

  std::vector<int> places(const ViewGraph& graph) const;

  // A pair that was admitted later may owe that to the confusion, or to a few matches between two copies.
  bool contradicts(size_t pair) const {
    return !findings_[pair].agrees && pair < is_founding_.size() && is_founding_[pair];
  }

  std::vector<int> suspects_;
  std::vector<int> detected_;  // per image: how many points it had at the first run
  // Per pair.
  std::vector<Finding> findings_;
  std::vector<bool> is_founding_;  // admitted before there was a model
};

}  // namespace matchlift
