#include "propose/follow.h"

#include <utility>

#include "chunks.h"
#include "geometry/point_index.h"
#include "geometry/thinned.h"

namespace matchlift {
namespace {

constexpr int kPointsWanted = 1500;  // in tracks, for each image
constexpr float kSameSpot = 1;  // working pixels between a followed point and a known one of the same thing
// Less than a followed point's own, so that a join that fails splits nothing.
constexpr float kJoiningWeight = 0.5;

const Member* member_in(const Members& members, int image) {
  const auto found =
      std::ranges::lower_bound(members, image, {}, [](const Member& member) { return member.point.object; });
  return found != members.end() && found->point.object == image ? &*found : nullptr;
}

// Whether two tracks are at one spot in every image that both reach, with no two points there.
bool can_be_one(const Members& a, const Members& b, const CameraSet& set) {
  return std::ranges::all_of(a, [&](const Member& member) {
    const Member* twin = member_in(b, member.point.object);
    return twin == nullptr ||
           (cv::norm(twin->position - member.position) <= 2 * set.tolerance(member.point.object) &&
            (std::min(twin->point.index, member.point.index) < 0 || twin->point == member.point));
  });
}

// An order in which tracks read the same parts of the same pictures one after another.
std::vector<int> neighbours_together(const std::vector<Members>& all, const CameraSet& set) {
  constexpr int kBands = 12;
  std::vector<std::tuple<int, int, float, int>> keys;
  for (int k = 0; k < std::ssize(all); ++k) {
    const auto& [point, position, fix] = all[k].front();
    keys.emplace_back(point.object,
                      cvFloor(kBands * position.y / static_cast<float>(set.views[point.object].size.height)),
                      position.x, k);
  }
  std::ranges::sort(keys);
  std::vector<int> order;
  for (const auto& key : keys) order.push_back(std::get<3>(key));
  return order;
}

}  // namespace

Follower::Follower(std::span<const View* const> sources, std::span<View> views, const Execution& execution)
    : sources_(sources), views_(views) {
  if (std::ranges::any_of(sources, [](const View* view) {
        return view->picture.pixels.empty() || view->picture.full_size != view->size;
      }))
    return;
  pyramids_.resize(sources.size());
  execution.for_each(static_cast<int>(sources.size()),
                     [&](int k) { pyramids_[k] = Pyramid(sources[k]->picture); });
}

// Each track, and after them each point that starts one.
std::vector<Members> Follower::work_for(const Model& model, const std::vector<bool>& is_due, bool follows,
                                        const Execution& execution) const {
  const auto member = [&](Point point) { return Member{point, model.set.position(point), fixes_[point]}; };
  const Tracks& tracks = model.tracks();
  std::vector<Members> all(tracks.all().size());
  for_each_in_chunks(static_cast<int>(all.size()), 500, execution, [&](int k) {
    all[k].reserve(tracks.all()[k].size());
    std::ranges::transform(tracks.all()[k], std::back_inserter(all[k]), member);
  });
  for (int image = 0; image < model.set.images() && follows; ++image) {
    const int lacking = kPointsWanted - tracks.count_in(image);
    if (!is_due[image] || tracks.count_in(image) == 0 || lacking < 2) continue;
    std::vector<int> free;
    for (int index = 0; index < std::ssize(sources_[image]->points); ++index) {
      if (tracks.of({image, index}) < 0 && model.still[{image, index}] == 0) free.push_back(index);
    }
    for (const int index : thinned(std::move(free), lacking)) all.push_back({member({image, index})});
  }
  return all;
}

void Follower::store(const Member& member) {
  views_[member.point.object].points[member.point.index] = member.position;
  fixes_.at(member.point) = member.fix;
  unlike_.at(member.point) = member.fix.is_aligned ? 0 : 1;
}

std::vector<Proposal> Follower::run(const Model& model, const PointFlags& moving,
                                    const std::vector<bool>& is_due, bool follows,
                                    const Execution& execution) {
  if (pyramids_.empty()) return {};
  const int given = static_cast<int>(model.tracks().all().size());
  std::vector<Members> all = work_for(model, is_due, follows, execution);
  std::vector<std::optional<PointIndex>> indices(views_.size());
  execution.for_each(follows ? model.set.images() : 0,
                     [&](int image) { indices[image].emplace(views_[image].points); });

  // For each member that was followed: the point that is already there, or -1.
  std::vector<std::vector<int>> landings(all.size());
  const std::vector<int> order = neighbours_together(all, model.set);
  for_each_in_chunks(static_cast<int>(all.size()), 50, execution, [&](int turn) {
    const int k = order[turn];
    Members& members = all[k];
    const Point reference = members.front().fix.reference;
    const bool has_changed = reference.object < 0 || std::ranges::any_of(members, [&](const Member& member) {
                               return member.fix.reference != reference;
                             });
    const bool may_follow = follows && (k >= given || !track_moves(model.tracks().all()[k], moving));
    if (!has_changed && !(may_follow && std::ranges::any_of(members, [&](const Member& member) {
                            return is_due[member.point.object];
                          })))
      return;
    members = align_track({sources_, pyramids_, model}, std::move(members), may_follow);
    // A track that starts here has no descriptor's word, so it needs a third view's.
    if (k >= given && std::ssize(members) < kLeastGroupImages) members.clear();
    for (const auto& [point, position, fix] : members) {
      const std::vector<int> there =
          point.index < 0
              ? indices[point.object].value().within(position, kSameSpot * pyramids_[point.object].pixel())
              : std::vector<int>();
      landings[k].push_back(there.empty() ? -1 : there.front());
    }
  });

  fixes_.grow(views_);
  unlike_.grow(views_);
  PerPoint<int> owner(views_, -1);
  for (int k = 0; k < std::ssize(all); ++k) {
    for (const Member& member : all[k]) {
      if (member.point.index < 0) continue;
      owner.at(member.point) = k;
      if (!landings[k].empty()) store(member);
    }
  }

  // A track that lands on another's point shares that one's points from then on, if the two can be one.
  std::vector<Proposal> proposals;
  std::vector<Member> added;
  for (int k = 0; k < std::ssize(all); ++k) {
    Members& members = all[k];
    std::vector<int> partners;
    for (size_t m = 0; m < landings[k].size(); ++m) {
      const int other = landings[k][m] < 0 ? -1 : owner[{members[m].point.object, landings[k][m]}];
      const auto suits = [&](int partner) { return can_be_one(all[partner], all[other], model.set); };
      if (other >= 0 && std::ranges::count(partners, other) == 0 && suits(k) &&
          std::ranges::all_of(partners, suits))
        partners.push_back(other);
    }
    for (size_t m = 0; m < landings[k].size(); ++m) {
      Member& member = members[m];
      if (member.point.index >= 0) continue;
      const int image = member.point.object;
      for (const int partner : partners) {
        const Member* twin = member_in(all[partner], image);
        if (twin != nullptr && twin->point.index >= 0) member.point = twin->point;
      }
      if (member.point.index >= 0) {
        proposals.push_back({member.fix.reference, member.point, kJoiningWeight});
        continue;
      }
      const Point there{image, landings[k][m]};
      if (there.index >= 0 && owner[there] >= 0) continue;
      member.point = there.index >= 0 ? there : Point{image, static_cast<int>(views_[image].points.size())};
      if (there.index >= 0) {
        owner.at(there) = k;
      } else {
        views_[image].points.emplace_back();
      }
      added.push_back(member);
      proposals.push_back({member.fix.reference, member.point});
    }
  }
  fixes_.grow(views_);
  unlike_.grow(views_);
  for (const Member& member : added) store(member);
  return proposals;
}

}  // namespace matchlift
