#include "sources/landings.h"

#include "geometry/point_index.h"

namespace matchlift {
namespace {

constexpr float kSameSpot = 1;  // working pixels between a followed point and a known one of the same thing
// Less than a followed point's own, so that a join that fails splits nothing.
constexpr float kJoiningWeight = 0.5;

std::optional<Member> member_in(const Followed& track, int image, const CameraSet& set) {
  const auto known = std::ranges::lower_bound(track.known, image, {}, &Point::object);
  if (known != track.known.end() && known->object == image) return Member{*known, set.position(*known)};
  const auto further =
      std::ranges::find(track.further, image, [](const Member& member) { return member.point.object; });
  return further != track.further.end() ? std::optional(*further) : std::nullopt;
}

// Whether two tracks are at one spot in every image that both reach, with no two points there.
bool can_be_one(const Followed& a, const Followed& b, const CameraSet& set) {
  if (a.known.size() > b.known.size()) return can_be_one(b, a, set);
  const auto suits = [&](const Member& member) {
    const std::optional<Member> twin = member_in(b, member.point.object, set);
    return !twin || (cv::norm(twin->position - member.position) <= 2 * set.tolerance(member.point.object) &&
                     (std::min(twin->point.index, member.point.index) < 0 || twin->point == member.point));
  };
  return std::ranges::all_of(a.further, suits) && std::ranges::all_of(a.known, [&](Point point) {
           return suits({point, set.position(point)});
         });
}

// For each further member of each track: the point that is already there, or -1.
std::vector<std::vector<int>> points_there(std::span<const Followed> all, std::span<const float> pixels,
                                           std::span<const View> views, const Execution& execution) {
  std::vector<std::vector<int>> there(all.size());
  std::vector<std::vector<std::pair<int, int>>> arrivals(views.size());
  for (int k = 0; k < std::ssize(all); ++k) {
    there[k].resize(all[k].further.size());
    for (int m = 0; m < std::ssize(there[k]); ++m)
      arrivals[all[k].further[m].point.object].emplace_back(k, m);
  }
  execution.for_each(static_cast<int>(views.size()), [&](int image) {
    if (arrivals[image].empty()) return;
    const PointIndex index(views[image].points);
    for (const auto& [k, m] : arrivals[image]) {
      const std::vector<int> near = index.within(all[k].further[m].position, kSameSpot * pixels[image]);
      there[k][m] = near.empty() ? -1 : near.front();
    }
  });
  return there;
}

}  // namespace

Landings land(std::vector<Followed> all, std::span<const float> pixels, const CameraSet& set,
              std::span<View> views, const Execution& execution) {
  const std::vector<std::vector<int>> there = points_there(all, pixels, views, execution);
  PerPoint<int> owner(views, -1);
  for (int k = 0; k < std::ssize(all); ++k) {
    for (const Point& point : all[k].known) owner.at(point) = k;
  }
  Landings found;
  for (int k = 0; k < std::ssize(all); ++k) {
    Members& further = all[k].further;
    std::vector<int> partners;
    for (size_t m = 0; m < further.size(); ++m) {
      const int other = there[k][m] < 0 ? -1 : owner[{further[m].point.object, there[k][m]}];
      const auto suits = [&](int partner) { return can_be_one(all[partner], all[other], set); };
      if (other >= 0 && std::ranges::count(partners, other) == 0 && suits(k) &&
          std::ranges::all_of(partners, suits))
        partners.push_back(other);
    }
    for (size_t m = 0; m < further.size(); ++m) {
      Member& member = further[m];
      const int image = member.point.object;
      for (const int partner : partners) {
        const std::optional<Member> twin = member_in(all[partner], image, set);
        if (twin && twin->point.index >= 0) member.point = twin->point;
      }
      if (member.point.index >= 0) {
        found.candidates.push_back({member.patch.reference, member.point, kJoiningWeight});
        continue;
      }
      const Point known{image, there[k][m]};
      if (known.index >= 0 && owner[known] >= 0) continue;
      member.point = known.index >= 0 ? known : Point{image, static_cast<int>(views[image].points.size())};
      if (known.index >= 0) {
        owner.at(known) = k;
      } else {
        views[image].points.emplace_back();
      }
      found.added.push_back(member);
      found.candidates.push_back({member.patch.reference, member.point});
    }
  }
  for (const Member& member : found.added)
    views[member.point.object].points[member.point.index] = member.position;
  for (View& view : views) view.points.shrink_to_fit();
  return found;
}

}  // namespace matchlift
