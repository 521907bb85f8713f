// A PairVerdict that lists only the matches with a cause or an error. Under cameras those are few, and the
// loop holds the verdicts when its memory is at its peak.
#pragma once

#include "matchlift/joint.h"

namespace matchlift {

class PackedVerdict {
 public:
  PackedVerdict() = default;
  explicit PackedVerdict(const PairVerdict& verdict)
      : model_(verdict.model), is_false_(verdict.is_false), size_(verdict.matches.size()) {
    for (int k = 0; k < std::ssize(verdict.matches); ++k) {
      const MatchVerdict& match = verdict.matches[k];
      if (match.cause != Cause::kNone || match.error != MatchVerdict().error) listed_.emplace_back(k, match);
    }
    listed_.shrink_to_fit();
  }

  PairVerdict unpacked() const {
    PairVerdict verdict{model_, is_false_, std::vector<MatchVerdict>(size_)};
    for (const auto& [k, match] : listed_) verdict.matches[k] = match;
    return verdict;
  }

  void serialize(auto& archive) { archive(model_, is_false_, size_, listed_); }

 private:
  ModelKind model_ = ModelKind::kNone;
  bool is_false_ = false;
  size_t size_ = 0;
  std::vector<std::pair<int, MatchVerdict>> listed_;
};

}  // namespace matchlift
