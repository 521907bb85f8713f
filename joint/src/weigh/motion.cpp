#include "weigh/motion.h"

#include <algorithm>

#include "geometry/point_index.h"
#include "geometry/thresholds.h"

namespace matchlift {
namespace {

constexpr int kRegionMatches = 2 * kNearMatches;
// Shares of a region's matches.
constexpr double kBentShare = 0.25;   // fail, among others that move alike; noise alone fails under a tenth
constexpr double kMovedShare = 0.5;   // fail, and move in a way of their own
constexpr double kCopiedShare = 0.3;  // of those that fail, join two things that stand still
// Of an image's matches. If so many move, its model is a compromise, and may miss lone right matches too.
constexpr double kBentImageShare = 0.1;
// A local affine map misses by this many tolerances, and by this share of its matches' distance.
constexpr double kLocalError = 1.5;
constexpr double kLocalBend = 0.15;

}  // namespace

bool Mover::is_believed(double image_share) const {
  return local_share / kBentShare + image_share / kBentImageShare >= 1;
}

std::vector<Mover> find_movers(const Scene& scene, const MapView& map, const PairVerdict& verdict) {
  const auto fails = [&](int k) {
    return verdict.matches[k].cause != Cause::kNone && map.matches[k].weight > 0;
  };
  // Two views may agree on a moving thing by chance, unless the pair as a whole is in doubt.
  const int standing_views = verdict.is_false ? 2 : kLeastGroupImages;
  const auto stands_elsewhere = [&](Point point, Point other) {
    const Landmark* landmark = scene.landmark_of(point);
    return landmark != nullptr && landmark->views >= standing_views &&
           reprojection_error(landmark->position, scene.set.ray(other)) > kRoughError;
  };
  const auto joins_copies = [&](int k) {
    const Point a{map.object_a, map.matches[k].point_a};
    const Point b{map.object_b, map.matches[k].point_b};
    return scene.set.share_a_world(a.object, b.object) && stands_elsewhere(a, b) && stands_elsewhere(b, a);
  };
  const std::span<const View> views = scene.set.views;
  const Correspondences positions(views[map.object_a].points, views[map.object_b].points, map.matches);
  if (positions.size() <= kNearMatches ||
      std::ranges::count(verdict.matches, Cause::kNone, &MatchVerdict::cause) == positions.size())
    return {};
  const PointIndex index(positions.a);
  const auto follows = [&](int k, std::span<const int> others) {
    others = others.first(std::min<size_t>(kNearMatches, others.size()));
    const double reach = cv::norm(positions.a[others[others.size() / 2]] - positions.a[k]);
    return cv::norm(fit_local_map(positions, others, positions.a[k]).position - positions.b[k]) <=
           kLocalError * scene.set.tolerance(map.object_b) + kLocalBend * reach;
  };

  std::vector<Mover> movers;
  for (int k = 0; k < positions.size(); ++k) {
    if (!fails(k) || joins_copies(k)) continue;
    std::vector<int> region = index.nearest(positions.a[k], kRegionMatches + 1);
    std::erase(region, k);
    std::vector<int> failing;
    std::ranges::copy_if(region, std::back_inserter(failing), fails);
    const double share = static_cast<double>(failing.size()) / kRegionMatches;
    if (static_cast<double>(std::ranges::count_if(failing, joins_copies)) >
        kCopiedShare * static_cast<double>(failing.size()))
      continue;
    if (follows(k, region) || (share >= kMovedShare && follows(k, failing))) movers.push_back({k, share});
  }
  return movers;
}

}  // namespace matchlift
