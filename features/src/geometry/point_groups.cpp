#include "geometry/point_groups.h"

#include <algorithm>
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
    : scene_(scene), rays_(views.size()) {
  for (const int size : candidates.sizes) {
    matched_.emplace_back(size);
    group_of_.emplace_back(size, -1);
  }
  for (const auto& [a, b, matches] : candidates.maps) {
    if (!scene.share_a_world(a, b)) continue;
    for (const Match& match : matches) {
      if (match.weight <= 0) continue;
      matched_[a][match.point_a].push_back({b, match.point_b});
      matched_[b][match.point_b].push_back({a, match.point_a});
    }
  }
  const int images = static_cast<int>(views.size());
  execution.for_each(images, [&](int image) {
    if (scene.camera(image).group < 0) return;
    for (const cv::Point2f& pixel : views[image].points) rays_[image].push_back(scene.ray(image, pixel));
  });
  std::vector<std::vector<Seed>> seeds_of(images);
  execution.for_each(images, [&](int image) {
    for (int index = 0; index < candidates.sizes[image]; ++index) {
      if (const std::optional<Seed> seed = best_seed({image, index})) seeds_of[image].push_back(*seed);
    }
  });
  std::vector<Seed> seeds;
  for (const std::vector<Seed>& some : seeds_of) seeds.insert(seeds.end(), some.begin(), some.end());
  std::ranges::stable_sort(seeds, std::greater{}, &Seed::merit);
  for (const Seed& seed : seeds) {
    if (group_of(seed.a) < 0 && group_of(seed.b) < 0) grow(seed);
  }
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
