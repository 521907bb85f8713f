#include "sources/proposer.h"

#include <utility>

namespace matchlift {

Proposer::Proposer(Scene& scene, const JointOptions& options, const Executor& executor,
                   const Execution& execution)
    : scene_(scene),
      options_(options),
      executor_(executor),
      unguided_(scene.views.size(), true),
      unfollowed_(unguided_) {
  if (options.refine.align) follower_.emplace(scene, executor, execution);
}

bool Proposer::run(bool may_go_on, const Execution& execution) {
  if (std::exchange(is_finished_, false)) {
    for (const Track& track : scene_.tracks().all()) {
      for (size_t k = 1; k < track.size(); ++k) proposed_.add(std::array{Candidate{track[k - 1], track[k]}});
    }
  }
  const bool is_first = groups_.empty();
  const bool has_news = note_new_worlds() || is_first;
  const std::vector<bool> none(scene_.views.size());
  std::vector<Candidate> found;
  if (options_.geometry.guided && may_go_on)
    found = executor_.guide(scene_, std::exchange(unguided_, none), execution);
  const size_t guided = found.size();
  // The first tracks have not been weighed by a model, and guided matches have yet to join them.
  if (follower_ && !is_first) {
    following_.start();
    std::ranges::copy(follower_->run(std::exchange(unfollowed_, none), options_.refine.follow, execution),
                      std::back_inserter(found));
    following_.stop();
  }
  const bool goes_on = (note_gains(found) || has_news) && may_go_on;
  proposed_.add(std::span(found).subspan(goes_on ? 0 : guided));  // a guided match needs its patches compared
  for (auto& [pair, matches] : proposed_) matches.shrink_to_fit();
  return goes_on;
}

void Proposer::forget_patches() {
  if (follower_) follower_->forget_patches();
}

void Proposer::finish() {
  is_finished_ = true;
  proposed_.clear();
}

void Proposer::forget_between(std::span<const int> part_of) {
  std::erase_if(proposed_,
                [&](const auto& entry) { return part_of[entry.first.first] != part_of[entry.first.second]; });
}

// Returns whether any image has come into a world with a near one.
bool Proposer::note_new_worlds() {
  groups_.resize(scene_.views.size(), -1);
  bool any = false;
  for (int a = 0; a < scene_.set.images(); ++a) {
    for (const int b : scene_.tracks().near(a)) {
      if (scene_.set.share_a_world(a, b) && (groups_[a] < 0 || groups_[a] != groups_[b]))
        any = unguided_[a] = unfollowed_[a] = true;
    }
  }
  for (int image = 0; image < scene_.set.images(); ++image) groups_[image] = scene_.set.group(image);
  return any;
}

// Returns whether any image gains more than a little. It is looked at again if its camera can use more
// tracks.
bool Proposer::note_gains(std::span<const Candidate> candidates) {
  constexpr double kLittle = 0.1;  // of the points that an image has in tracks
  PointFlags is_counted(scene_.set.views);
  std::vector<int> added(scene_.views.size());
  for (const Candidate& candidate : candidates) {
    for (const Point& point : {candidate.a, candidate.b}) {
      if (scene_.tracks().of(point) < 0 && scene_.unlike[point] == 0 &&
          std::exchange(is_counted.at(point), 1) == 0)
        ++added[point.object];
    }
  }
  bool any = false;
  for (int image = 0; image < scene_.set.images(); ++image) {
    const int tracked = scene_.tracks().count_in(image);
    if (added[image] <= kLittle * tracked) continue;
    any = true;
    if (tracked < kTracksPerImage) unguided_[image] = unfollowed_[image] = true;
  }
  return any;
}

}  // namespace matchlift
