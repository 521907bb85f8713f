#include "refine/follow.h"

#include <algorithm>
#include <utility>

#include "matchlift/disjoint_sets.h"
#include "point_index.h"

namespace matchlift {
namespace {

constexpr float kSameSpot = 1;  // working pixels between a followed point and a detection of the same thing

class Follower {
 public:
  Follower(const Images& images, std::vector<Track> tracks, const FollowOptions& options)
      : images_(images), options_(options), tracks_(std::move(tracks)), given_(tracks_.size()) {
    for (const View& view : images.views) {
      indices_.emplace_back(view.points);
      owner_.emplace_back(view.points.size(), -1);
    }
    for (size_t track = 0; track < tracks_.size(); ++track) claim(track);
    for (int image = 0; image < std::ssize(owner_); ++image) start_tracks(image);
    members_.resize(tracks_.size());
  }

  // Those that have no members yet.
  void align(const Execution& execution) {
    execution.for_each(static_cast<int>(tracks_.size()), [&](int track) {
      if (tracks_[track].empty() || !members_[track].empty()) return;
      members_[track] = align_track(images_, tracks_[track], moves(track) ? std::nullopt : options_.limit);
    });
  }

  void join() {
    std::vector<bool> changed(tracks_.size());
    for (int track = 0; track < std::ssize(tracks_); ++track) {
      for (const Member& member : members_[track]) {
        const std::optional<Point> there = member.point.index < 0 ? detection_at(member) : std::nullopt;
        const int other = there ? owner(*there) : -1;
        if (other < 0 || other == track || tracks_[track].empty() || moves(other) || !agree(track, other))
          continue;
        const int kept = std::min(track, other);
        const int emptied = std::max(track, other);
        Track both;
        std::ranges::merge(tracks_[kept], tracks_[emptied], std::back_inserter(both));
        if (std::ranges::adjacent_find(both, {}, &Point::object) != both.end()) continue;
        tracks_[kept] = std::move(both);
        tracks_[emptied].clear();
        claim(kept);
        changed[kept] = changed[emptied] = true;
      }
    }
    for (size_t track = 0; track < tracks_.size(); ++track) {
      if (changed[track]) members_[track].clear();
    }
  }

  FollowedTracks finish() {
    FollowedTracks result{bare_views(images_.views)};
    std::vector<std::vector<Member>> parts;
    if (options_.trusted != nullptr) note_links(*options_.trusted);
    for (std::vector<int>& owners : owner_) std::ranges::fill(owners, -1);
    for (size_t track = 0; track < tracks_.size(); ++track) {
      for (std::vector<Member>& part : witnessed_parts(track)) {
        if (part.size() < (track < given_ ? 2 : options_.least_new_track)) continue;
        for (const Member& member : part) {
          if (member.point.index >= 0) owner(member.point) = 0;
        }
        parts.push_back(std::move(part));
      }
      members_[track] = std::vector<Member>();
    }
    for (std::vector<Member>& part : parts) {
      // A followed point takes the number of a free detection there, and gives way to another track's.
      std::erase_if(part, [&](const Member& member) {
        const std::optional<Point> there = member.point.index < 0 ? detection_at(member) : std::nullopt;
        return there && owner(*there) >= 0;
      });
      if (part.size() < 2) continue;
      Track& track = result.tracks.emplace_back();
      for (const Member& member : part) {
        std::vector<cv::Point2f>& points = result.views[member.point.object].points;
        const std::optional<Point> known = member.point.index < 0 ? detection_at(member) : member.point;
        track.push_back(known.value_or(Point{member.point.object, static_cast<int>(points.size())}));
        if (known) owner(*known) = 0;
        (known ? points[known->index] : points.emplace_back()) = member.position;
      }
    }
    std::ranges::sort(result.tracks);
    return result;
  }

 private:
  int& owner(Point point) { return owner_[point.object][point.index]; }
  void claim(size_t track) {
    for (const Point& point : tracks_[track]) owner(point) = static_cast<int>(track);
  }

  bool moves(int track) const {
    return std::ranges::any_of(
        tracks_[track], [&](Point point) { return std::ranges::binary_search(options_.moving, point); });
  }

  void start_tracks(int image) {
    std::vector<int> free;
    for (int index = 0; index < std::ssize(owner_[image]); ++index) {
      if (owner_[image][index] < 0) free.push_back(index);
    }
    const int64_t tracked = std::ssize(owner_[image]) - std::ssize(free);
    const int64_t lacking = tracked == 0 ? 0 : std::min(std::ssize(free), options_.points_wanted - tracked);
    for (int64_t k = 0; k < lacking; ++k) {
      tracks_.push_back({{image, free[k * std::ssize(free) / lacking]}});
      claim(tracks_.size() - 1);
    }
  }

  std::optional<Point> detection_at(const Member& member) const {
    const int image = member.point.object;
    const std::vector<int> near =
        indices_[image].within(member.position, kSameSpot * images_.pyramids[image].pixel());
    return near.empty() ? std::nullopt : std::optional(Point{image, near.front()});
  }

  // Whether two tracks are at one spot in every image that both reach.
  bool agree(int track, int other) const {
    return std::ranges::all_of(members_[track], [&](const Member& member) {
      const int image = member.point.object;
      const auto twin = std::ranges::lower_bound(members_[other], image, {},
                                                 [](const Member& its) { return its.point.object; });
      return twin == members_[other].end() || twin->point.object != image ||
             cv::norm(twin->position - member.position) <= 2 * images_.scene.tolerance(image);
    });
  }

  // Those between aligned points would add nothing.
  void note_links(const std::vector<Map>& trusted) {
    std::vector<std::vector<bool>> aligned;
    for (const std::vector<int>& owners : owner_) aligned.emplace_back(owners.size());
    for (const std::vector<Member>& members : members_) {
      for (const Member& member : members) {
        if (member.point.index >= 0) aligned[member.point.object][member.point.index] = member.aligned;
      }
    }
    for (const auto& [a, b, matches] : trusted) {
      for (const Match& match : matches) {
        const int track = owner_[a][match.point_a];
        if (track >= 0 && track == owner_[b][match.point_b] &&
            !(aligned[a][match.point_a] && aligned[b][match.point_b]))
          links_[track].push_back({{a, match.point_a}, {b, match.point_b}});
      }
    }
  }

  // The sets of members that alignment or a trusted match holds together.
  std::vector<std::vector<Member>> witnessed_parts(size_t track) {
    const std::vector<Member>& members = members_[track];
    if (options_.trusted == nullptr) return {members};
    internal::DisjointSets held(members.size());
    const auto position_of = [&](Point point) {
      return static_cast<int>(std::ranges::lower_bound(members, point, {}, &Member::point) - members.begin());
    };
    const auto first = static_cast<int>(std::ranges::find(members, true, &Member::aligned) - members.begin());
    for (int k = 0; k < std::ssize(members); ++k) {
      if (members[k].aligned) held.join(first, k);
    }
    for (const auto& [a, b] : std::exchange(links_[static_cast<int>(track)], {}))
      held.join(position_of(a), position_of(b));
    std::vector<std::vector<Member>> parts;
    for (const std::vector<int>& set : held.sets()) {
      std::vector<Member>& part = parts.emplace_back();
      for (const int k : set) part.push_back(members[k]);
    }
    return parts;
  }

  const Images& images_;
  const FollowOptions& options_;
  std::vector<Track> tracks_;  // the given ones, then those started here
  size_t given_;
  std::vector<std::vector<Member>> members_;                   // per track
  std::map<int, std::vector<std::pair<Point, Point>>> links_;  // each track's trusted matches
  std::vector<PointIndex> indices_;
  std::vector<std::vector<int>> owner_;  // per image and point: its track, or -1
};

}  // namespace

std::vector<Pyramid> pyramids_of(std::span<const View> views, const Execution& execution) {
  if (std::ranges::any_of(views, [](const View& view) {
        return view.picture.pixels.empty() || view.picture.full_size != view.size;
      }))
    return {};
  std::vector<Pyramid> pyramids(views.size());
  execution.for_each(static_cast<int>(views.size()), [&](int k) { pyramids[k] = Pyramid(views[k].picture); });
  return pyramids;
}

std::vector<View> bare_views(std::span<const View> views) {
  std::vector<View> bare;
  for (const View& view : views)
    bare.push_back({.size = view.size, .points = view.points, .lens = view.lens});
  return bare;
}

FollowedTracks follow_tracks(const Images& images, std::vector<Track> tracks, const FollowOptions& options,
                             const Execution& execution) {
  Follower follower(images, std::move(tracks), options);
  follower.align(execution);
  follower.join();
  follower.align(execution);
  return follower.finish();
}

}  // namespace matchlift
