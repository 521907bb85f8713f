// The matches that the loop itself has put forward.
#pragma once

#include <map>

#include "matchlift/features/matching.h"

namespace matchlift {

struct Proposal {
  Point a;
  Point b;
  float weight = 1;
};

struct ProposedMatches : std::map<ImagePair, std::vector<Match>> {
  void add(std::span<const Proposal> proposals) {
    for (const Proposal& proposal : proposals) {
      const auto [a, b] = std::minmax(proposal.a, proposal.b);
      (*this)[{a.object, b.object}].push_back({a.index, b.index, proposal.weight});
    }
  }
  std::span<const Match> of(ImagePair pair) const {
    return contains(pair) ? at(pair) : std::span<const Match>();
  }
};

}  // namespace matchlift
