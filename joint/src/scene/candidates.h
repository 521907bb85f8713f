// The matches that the loop itself has put forward.
#pragma once

#include <map>

#include "matchlift/features/matching.h"

namespace matchlift {

struct Candidate {
  Point a;
  Point b;
  float weight = 1;
};

struct Candidates : std::map<ImagePair, std::vector<Match>> {
  void add(std::span<const Candidate> candidates) {
    for (const Candidate& candidate : candidates) {
      const auto [a, b] = std::minmax(candidate.a, candidate.b);
      (*this)[{a.object, b.object}].push_back({a.index, b.index, candidate.weight});
    }
  }
  std::map<ImagePair, std::vector<Match>>& by_pair() { return *this; }
  std::span<const Match> of(ImagePair pair) const {
    return contains(pair) ? at(pair) : std::span<const Match>();
  }
};

}  // namespace matchlift
