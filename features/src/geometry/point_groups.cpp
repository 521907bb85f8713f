#include "geometry/point_groups.h"

#include <algorithm>
#include <numeric>
#include <set>

#include "thresholds.h"

namespace matchlift {
namespace {

constexpr size_t kSettledObservations = 8;  // one more cannot move such a 3-D point
constexpr double kConfirmingError = 2;      // tolerances; a 3-D point from two views alone is rough

}  // namespace

struct PointGroups::Seed {
  Point a;
  Point b;
  double merit;
};

PointGroups::PointGroups(std::span<const View> views, const Scene& scene, const Problem& candidates,
                         const Execution& execution)
    : scene_(scene), origins_(views.size()), rays_(views.size()) {
  for (const int size : candidates.sizes) group_of_.emplace_back(size, -1);
  list_matches(candidates);
  const int images = static_cast<int>(views.size());
  execution.for_each(images, [&](int image) {
    if (scene.camera(image).group < 0) return;
    origins_[image] = scene.camera(image).centre();
    rays_[image].reserve(views[image].points.size());
    for (const cv::Point2f& pixel : views[image].points) {
      const auto [origin, direction, tolerance] = scene.ray(image, pixel);
      rays_[image].emplace_back(direction[0], direction[1], direction[2], tolerance);
    }
  });
  std::vector<std::vector<Seed>> seeds_of(images);
  execution.for_each(images, [&](int image) {
    for (int index = 0; index < candidates.sizes[image]; ++index) {
      if (const std::optional<Seed> seed = best_seed({image, index})) seeds_of[image].push_back(*seed);
    }
  });
  std::vector<Seed> seeds;
  for (std::vector<Seed>& some : seeds_of)
    std::ranges::copy(std::exchange(some, {}), std::back_inserter(seeds));
  std::ranges::stable_sort(seeds, std::greater{}, &Seed::merit);
  for (const Seed& seed : seeds) {
    if (group_of(seed.a) < 0 && group_of(seed.b) < 0) grow(seed);
  }
}

void PointGroups::list_matches(const Problem& candidates) {
  const auto for_each_end = [&](const auto& visit) {
    for (const auto& [a, b, matches] : candidates.maps) {
      for (const Match& match : matches) {
        if (match.weight <= 0 || !scene_.share_a_world(a, b)) continue;
        visit(Point{a, match.point_a}, Point{b, match.point_b});
        visit(Point{b, match.point_b}, Point{a, match.point_a});
      }
    }
  };
  // A counting sort, whose counts start two places on so that filling leaves each start in its place.
  for (const int size : candidates.sizes) matched_.push_back({std::vector<int>(size + 2), {}});
  for_each_end([&](Point point, Point) { ++matched_[point.object].first[point.index + 2]; });
  for (auto& [starts, partners] : matched_) {
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    partners.resize(starts.back());
  }
  for_each_end([&](Point point, Point partner) {
    auto& [starts, partners] = matched_[point.object];
    partners[starts[point.index + 1]++] = partner;
  });
}

// A point's best match, with a merit that counts the point's other matches that confirm it.
std::optional<PointGroups::Seed> PointGroups::best_seed(Point point) const {
  std::optional<Seed> best;
  for (const Point& partner : matched(point)) {
    const std::array pair = {ray(point), ray(partner)};
    const WorldPoint position = triangulate(pair);
    const double error = worst_reprojection_error(position, pair);
    if (error > kCoreError) continue;
    const auto confirming = std::ranges::count_if(matched(point), [&](Point other) {
      return reprojection_error(position, ray(other)) <= kConfirmingError;
    });
    const double merit = static_cast<double>(confirming) - error / 2;
    if (!best || merit > best->merit) best = {point, partner, merit};
    if (2 * confirming > std::ssize(matched(point))) break;
  }
  return best;
}

void PointGroups::grow(const Seed& seed) {
  std::vector<Point> members;
  const auto join = [&](Point point) {
    group_of_[point.object][point.index] = static_cast<int>(positions_.size());
    members.push_back(point);
  };
  join(seed.a);
  join(seed.b);
  std::vector<Ray> core = {ray(seed.a), ray(seed.b)};
  WorldPoint position = triangulate(core);
  for (size_t next = 0; next < members.size(); ++next) {  // NOLINT(modernize-loop-convert): it grows
    for (const Point& point : matched(members[next])) {
      if (group_of(point) >= 0) continue;
      core.push_back(ray(point));
      const bool fits_already = reprojection_error(position, core.back()) <= kCoreError;
      if (core.size() <= kSettledObservations || !fits_already) {
        const WorldPoint moved = triangulate(core);
        if (worst_reprojection_error(moved, core) <= kCoreError) {
          position = moved;
        } else if (!fits_already) {
          core.pop_back();
          continue;
        }
      }
      join(point);
    }
  }

  // Points up to a whole tolerance off may join but not move it. Two of them could then miss each other's
  // epipolar lines, so each is tested against every member.
  std::set<Point> tried;
  for (size_t next = 0; next < members.size(); ++next) {  // NOLINT(modernize-loop-convert): it grows
    for (const Point& point : matched(members[next])) {
      if (group_of(point) >= 0 || !tried.insert(point).second) continue;
      const auto agrees = [&](Point member) {
        return member.object != point.object && epipolar_error(ray(member), ray(point)) <= 1;
      };
      if (reprojection_error(position, ray(point)) <= 1 && std::ranges::all_of(members, agrees)) join(point);
    }
  }
  positions_.push_back(position);
  sizes_.push_back(static_cast<int>(members.size()));
}

}  // namespace matchlift
