// The step "propose", for matches: from the scene to new candidates.
#pragma once

#include <opencv2/core/utility.hpp>

#include "sources/follow.h"

namespace matchlift {

class Proposer {
 public:
  // It changes the scene's points as Follower does. All but the execution must outlive this.
  Proposer(Scene& scene, const JointOptions& options, const Executor& executor, const Execution& execution);

  const Candidates& proposed() const { return proposed_; }
  double following_seconds() const { return following_.getTimeSec(); }

  // Looks at the images that are new to a world or still gaining, and at the tracks that have changed.
  // Returns whether it will have more to do after the next round: never unless it `may_go_on`.
  bool run(bool may_go_on, const Execution& execution);

  void forget_between(std::span<const int> part_of);  // the candidates that join images of different parts

  // These free the memory that only another run needs, before and after the last weighing. If one comes all
  // the same, it starts from the tracks.
  void forget_patches();
  void finish();

  void serialize(auto& archive) {
    if (follower_) archive(*follower_);
    archive(proposed_.by_pair(), is_finished_, groups_, unguided_, unfollowed_);
  }

 private:
  bool note_new_worlds();
  bool note_gains(std::span<const Candidate> candidates);

  const Scene& scene_;
  const JointOptions& options_;
  const Executor& executor_;
  std::optional<Follower> follower_;
  cv::TickMeter following_;
  Candidates proposed_;
  bool is_finished_ = false;
  std::vector<int> groups_;  // per image, at the last run
  // The images that guided matching, and following, have yet to look at.
  std::vector<bool> unguided_;
  std::vector<bool> unfollowed_;
};

}  // namespace matchlift
