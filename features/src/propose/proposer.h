// The step "propose", for matches: from the model and its tracks to new candidates.
#pragma once

#include <opencv2/core/utility.hpp>

#include "matchlift/internal/joint.h"
#include "propose/follow.h"

namespace matchlift {

class Proposer {
 public:
  // The points of `views` move and grow as in Follower. All but the execution must outlive this.
  Proposer(std::span<const View* const> sources, std::span<View> views, const internal::JointOptions& options,
           const Execution& execution);

  const ProposedMatches& proposed() const { return proposed_; }
  const PointFlags& unlike() const { return follower_.unlike(); }
  double following_seconds() const { return following_.getTimeSec(); }

  // Looks at the images that are new to a world or still gaining, and at the tracks that have changed.
  // Returns whether it will have more to do after the next round: never unless it `may_go_on`.
  bool run(const Model& model, const PointFlags& moving, bool may_go_on, const Execution& execution);

  void forget_between(std::span<const int> part_of);  // the proposals that join images of different parts

  // Frees all but unlike() and the time.
  void finish() {
    proposed_.clear();
    follower_.finish();
  }

 private:
  bool note_new_worlds(const Model& model);
  bool note_gains(const Model& model, std::span<const Proposal> proposals);

  std::span<const View* const> sources_;
  const internal::JointOptions& options_;
  Follower follower_;
  cv::TickMeter following_;
  ProposedMatches proposed_;
  std::vector<int> groups_;  // per image, at the last run
  // The images that guided matching, and following, have yet to look at.
  std::vector<bool> unguided_;
  std::vector<bool> unfollowed_;
};

}  // namespace matchlift
