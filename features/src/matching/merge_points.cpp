#include <algorithm>
#include <numeric>

#include "base/checks.h"
#include "geometry/point_index.h"
#include "matchlift/assignment.h"
#include "matchlift/error.h"
#include "matchlift/features/keypoints.h"

namespace matchlift {
namespace {

struct MergedPoints {
  std::vector<cv::Point2f> centres;
  std::vector<int> centre_of;  // for each point
};

// The point with most neighbours takes them, then the next. Unlike a grid this cuts no cluster in two, and
// unlike single linkage it lets none grow beyond the radius.
MergedPoints merge_nearby(const std::vector<cv::Point2f>& points, float radius) {
  const PointIndex index(points);
  std::vector<size_t> neighbours;
  for (const cv::Point2f& point : points) neighbours.push_back(index.within(point, radius).size());
  std::vector<int> order(points.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater{}, [&](int k) { return neighbours[k]; });

  MergedPoints merged{{}, std::vector(points.size(), -1)};
  for (const int seed : order) {
    if (merged.centre_of[seed] >= 0) continue;
    std::vector<int> members = index.within(points[seed], radius);
    std::erase_if(members, [&](int k) { return k == seed || merged.centre_of[k] >= 0; });
    members.push_back(seed);
    cv::Point2d sum;
    for (const int k : members) {
      merged.centre_of[k] = static_cast<int>(merged.centres.size());
      sum += cv::Point2d(points[k]);
    }
    merged.centres.emplace_back(sum / static_cast<double>(members.size()));
  }
  return merged;
}

}  // namespace

void merge_points(std::span<const float> radii, std::span<View> views, std::span<Map> maps) {
  if (radii.size() != views.size()) throw InputError("there must be one radius for each view");
  check_views_and_maps(views, maps);
  std::vector<MergedPoints> merged;
  for (size_t image = 0; image < views.size(); ++image) {
    internal::require_range("the radius for merging points", radii[image], 0, 1e4);
    merged.push_back(merge_nearby(views[image].points, radii[image]));
  }
  const auto shift = [&](int image, int point) {
    return cv::norm(views[image].points[point] - merged[image].centres[merged[image].centre_of[point]]);
  };
  for (auto& [a, b, matches] : maps) {
    // Where matches now share a point, the one that moved least stays.
    for (Match& match : matches) {
      match = {merged[a].centre_of[match.point_a], merged[b].centre_of[match.point_b],
               static_cast<float>(1 / (1 + shift(a, match.point_a) + shift(b, match.point_b)))};
    }
    matches = best_assignment(std::move(matches));
    for (Match& match : matches) match.weight = 1;
  }
  for (size_t image = 0; image < views.size(); ++image) {
    View& view = views[image];
    view = {.size = view.size, .points = merged[image].centres, .lens = view.lens, .picture = view.picture};
  }
}

}  // namespace matchlift
