#include "model/merge_groups.h"

#include <algorithm>

#include "geometry/thinned.h"
#include "model/mapper.h"
#include "thresholds.h"

namespace matchlift {
namespace {

using Depths = std::vector<std::pair<cv::Point2f, double>>;

constexpr double kNeighbourReach = 0.15;  // long sides between two points that are likely on one surface
constexpr double kScaleSpread = 0.03;     // it turns a baseline across the joint by under 2 degrees
constexpr size_t kLeastRatios = 3;        // chance seldom brings two of them that close

// The factor from `moved` to `kept`, if neighbours agree on one.
std::optional<double> common_scale(const Depths& kept, const Depths& moved, double reach) {
  std::vector<double> ratios;
  for (const auto& [pixel, depth] : moved) {
    const auto nearest = std::ranges::min_element(
        kept, {}, [at = pixel](const auto& other) { return cv::norm(other.first - at); });
    if (nearest != kept.end() && cv::norm(nearest->first - pixel) <= reach)
      ratios.push_back(nearest->second / depth);
  }
  if (ratios.size() < kLeastRatios) return std::nullopt;
  const double median = median_of(ratios);
  const auto agreeing = std::ranges::count_if(
      ratios, [&](double ratio) { return std::abs(ratio / median - 1) <= kScaleSpread; });
  return static_cast<double>(agreeing) >= kAgreeingShare * static_cast<double>(ratios.size())
             ? std::optional(median)
             : std::nullopt;
}

// `kept` and `moved` are one camera in the two worlds.
void move_group(const Camera& kept, const Camera& moved, double scale, std::vector<Camera>& cameras) {
  for (Camera& camera : cameras) {
    if (camera.group != moved.group) continue;
    const cv::Matx33d camera_from_joint = camera.rotation * moved.rotation.t();
    camera.translation = camera_from_joint * kept.translation +
                         scale * (camera.translation - camera_from_joint * moved.translation);
    camera.rotation = camera_from_joint * kept.rotation;
    camera.group = kept.group;
  }
}

}  // namespace

std::optional<int> merge_two_groups(const std::vector<Track>& tracks, CameraSet& set,
                                    const Execution& execution) {
  const int groups = set.number_groups();
  if (groups < 2) return std::nullopt;
  set.share_lenses();
  std::vector<Mapper> mappers;
  for (int group = 0; group < groups; ++group) mappers.emplace_back(tracks, group, set, execution);
  for (int group = 0; group < groups; ++group) {
    for (int image = 0; image < set.images(); ++image) {
      const Camera own = set.cameras[image];
      if (own.group < 0 || own.group == group) continue;
      execution.report("", 0, 0);
      const std::optional<Mapper::Resection> found = mappers[group].resect(image);
      if (!found) continue;
      const std::optional<double> scale = common_scale(mappers[own.group].depths_in(image, own),
                                                       mappers[group].depths_in(image, found->camera),
                                                       kNeighbourReach * set.views[image].long_side());
      if (!scale) continue;
      move_group(own, found->camera, *scale, set.cameras);
      set.number_groups();
      return set.group(image);
    }
  }
  return std::nullopt;
}

}  // namespace matchlift
