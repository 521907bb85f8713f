#include "sfm/merge_groups.h"

#include <algorithm>

#include "sfm/mapper.h"
#include "sfm/reconstruction.h"
#include "thresholds.h"

namespace matchlift {
namespace {

using Depths = std::vector<std::pair<cv::Point2f, double>>;

constexpr double kNeighbourReach = 0.05;  // long sides between two points that are likely on one surface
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
  std::ranges::sort(ratios);
  const double median = ratios[ratios.size() / 2];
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

bool merge_two_groups(std::span<const View> views, const std::vector<Track>& tracks,
                      const MatchingOptions& options, CameraSet& set) {
  const int groups = number_groups(set.cameras);
  for (int group = 0; group < groups && groups > 1; ++group) {
    const Mapper present(views, tracks, options, group, set);
    for (int image = 0; image < std::ssize(views); ++image) {
      const Camera own = set.cameras[image];
      if (own.group < 0 || own.group == group || present.points_in_sight(image) < kLeastSupport) continue;
      CameraSet trial = set;
      Mapper taking(views, tracks, options, group, trial);
      if (!taking.register_image(image)) continue;
      const std::optional<double> scale =
          common_scale(Mapper(views, tracks, options, own.group, set).depths_in(image),
                       taking.depths_in(image), kNeighbourReach * views[image].long_side());
      if (!scale) continue;
      move_group(own, trial.cameras[image], *scale, set.cameras);
      number_groups(set.cameras);
      return true;
    }
  }
  return false;
}

}  // namespace matchlift
