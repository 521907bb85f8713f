#include "sampling/carrier.h"

#include <opencv2/core.hpp>

#include "geometry/local_map.h"
#include "thinned.h"

namespace matchlift {

std::optional<Carrier::Landing> Carrier::operator()(cv::Point2f position) const {
  const std::vector<int> near = index.nearest(position, kNearMatches);
  if (near.empty()) return std::nullopt;
  // A stronger map, or a surer match, comes first.
  const double weight = std::clamp(weights[near.front()], 0.05F, 1.0F);
  const double least_variance = 1.0 / matches.size() + std::pow(kCarryError / 2 * (1 - weight) / weight, 2);
  const double gap = cv::norm(matches.a[near.front()] - position) / source_spacing;
  if (gap == 0) return Landing{matches.b[near.front()], least_variance};
  if (gap > 1 || near.size() < kNearMatches) return std::nullopt;
  const LocalMap map = fit_local_map(matches, near, position);
  std::vector<double> misses;
  for (const int k : near) {
    const cv::Vec2f offset = matches.a[k] - position;
    misses.push_back(cv::norm(map.position + cv::Point2f(map.jacobian * offset) - matches.b[k]));
  }
  return Landing{map.position,
                 least_variance + std::pow(gap * (kCarryError + median_of(misses) / target_spacing), 2)};
}

std::vector<Carrier> carriers_of(std::span<const View> views, std::span<const Map> maps,
                                 std::span<const double> spacings) {
  std::vector<double> best(views.size(), 1);
  for (const auto& [a, b, matches] : maps) {
    for (const int image : {a, b}) best[image] = std::max(best[image], static_cast<double>(matches.size()));
  }
  std::vector<Carrier> carriers;
  for (const Map& map : maps) {
    for (const auto& [a, b, matches] : {map, reversed(map)}) {
      const Correspondences positions(views[a].points, views[b].points, matches);
      std::vector<float> weights;
      for (const Match& match : matches) weights.push_back(match.weight);
      carriers.push_back({a, b, positions.size() / std::min(best[a], best[b]), spacings[a], spacings[b],
                          positions, std::move(weights), PointIndex(positions.a)});
    }
  }
  return carriers;
}

}  // namespace matchlift
