// The matches that the loop itself has proposed.
#pragma once

#include <map>

#include "matchlift/features/matching.h"

namespace matchlift {

struct Proposal {
  Point a;
  Point b;
  float weight = 1;  // 0 proposes nothing, and only asks for the match to be tested
};

using ProposedMatches = std::map<ImagePair, std::vector<Match>>;

inline void add_candidate(Proposal proposal, ProposedMatches& candidates) {
  const auto [a, b] = std::minmax(proposal.a, proposal.b);
  candidates[{a.object, b.object}].push_back({a.index, b.index, proposal.weight});
}

}  // namespace matchlift
