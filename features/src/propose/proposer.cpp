#include "propose/proposer.h"

#include <utility>

#include "propose/guided.h"
#include "remote/remote_guided.h"

namespace matchlift {

Proposer::Proposer(std::span<const View* const> sources, std::span<View> views,
                   const internal::JointOptions& options, const Execution& execution)
    : sources_(sources),
      options_(options),
      follower_(options.refine.align ? sources : std::span<const View* const>(), views, options, execution),
      unguided_(sources.size(), true),
      unfollowed_(sources.size(), true) {}

bool Proposer::run(const Model& model, const PointFlags& moving, bool may_go_on, const Execution& execution) {
  const bool is_first = groups_.empty();
  const bool has_news = note_new_worlds(model) || is_first;
  const std::vector<bool> none(sources_.size());
  std::vector<Proposal> found;
  if (options_.geometry.guided && may_go_on) {
    const std::vector<bool> is_due = std::exchange(unguided_, none);
    found = options_.courier != nullptr
                ? guided_on_workers(sources_, model, is_due, *options_.courier, execution)
                : guided_matches(sources_, model, is_due, execution);
  }
  const size_t guided = found.size();
  if (!is_first) {  // the first tracks have not been weighed by a model, and guided matches have yet to join
                    // them
    following_.start();
    std::ranges::copy(
        follower_.run(model, moving, std::exchange(unfollowed_, none), options_.refine.follow, execution),
        std::back_inserter(found));
    following_.stop();
  }
  const bool goes_on = (note_gains(model, found) || has_news) && may_go_on;
  proposed_.add(std::span(found).subspan(goes_on ? 0 : guided));  // a guided match needs its patches compared
  return goes_on;
}

void Proposer::forget_between(std::span<const int> part_of) {
  std::erase_if(proposed_,
                [&](const auto& entry) { return part_of[entry.first.first] != part_of[entry.first.second]; });
}

// Returns whether any image has come into a world with a near one.
bool Proposer::note_new_worlds(const Model& model) {
  groups_.resize(sources_.size(), -1);
  bool any = false;
  for (int a = 0; a < model.set.images(); ++a) {
    for (const int b : model.tracks().near(a)) {
      if (model.set.share_a_world(a, b) && (groups_[a] < 0 || groups_[a] != groups_[b]))
        any = unguided_[a] = unfollowed_[a] = true;
    }
  }
  for (int image = 0; image < model.set.images(); ++image) groups_[image] = model.set.group(image);
  return any;
}

// Returns whether any image gains more than a little. It is looked at again if its camera can use more
// tracks.
bool Proposer::note_gains(const Model& model, std::span<const Proposal> proposals) {
  constexpr double kLittle = 0.1;  // of the points that an image has in tracks
  PointFlags is_counted(model.set.views);
  std::vector<int> added(sources_.size());
  for (const Proposal& proposal : proposals) {
    for (const Point& point : {proposal.a, proposal.b}) {
      if (model.tracks().of(point) < 0 && unlike()[point] == 0 && std::exchange(is_counted.at(point), 1) == 0)
        ++added[point.object];
    }
  }
  bool any = false;
  for (int image = 0; image < model.set.images(); ++image) {
    const int tracked = model.tracks().count_in(image);
    if (added[image] <= kLittle * tracked) continue;
    any = true;
    if (tracked < kTracksPerImage) unguided_[image] = unfollowed_[image] = true;
  }
  return any;
}

}  // namespace matchlift
