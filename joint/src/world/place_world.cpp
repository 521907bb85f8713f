// GPS places a group in three steps. A least-median similarity finds the wild fixes and the noise of the
// others. Those then help to decide which way is up, beside the images, so that fixes on a line or with
// poor heights cannot tip the world over. Last, least squares give the heading, the scale and the shift.
#include <algorithm>
#include <opencv2/core.hpp>

#include "world/fixes.h"

namespace matchlift {
namespace {

GpsReach reach_of(const Moments& moments, const Similarity& fit, FixNoise noise) {
  const cv::Matx33d spread = fit.scale * fit.scale * (fit.rotation * moments.centres * fit.rotation.t());
  const double least = std::pow(kSignificant * noise.across, 2);
  if (fit.scale <= 0) return GpsReach::kPlace;
  if (spread(0, 0) + spread(1, 1) < least)
    return spread(2, 2) < std::pow(kSignificant * std::max(noise.across, noise.upwards), 2)
               ? GpsReach::kPlace
               : GpsReach::kScale;
  cv::Vec3d along_axes;
  cv::eigen(spread, along_axes);
  return along_axes[1] < least ? GpsReach::kLine : GpsReach::kAll;
}

PlacedWorld place_group(std::span<const View> views, const LocalFixes& local, int group,
                        Reconstruction& reconstruction, const Execution& execution) {
  const std::vector<Camera>& cameras = reconstruction.cameras;
  std::vector<int> images;
  for (int image = 0; image < std::ssize(cameras); ++image) {
    if (cameras[image].group == group) images.push_back(image);
  }
  std::vector<CameraFix> fixes = fixes_of(group, cameras, local);
  PlacedWorld placed{{WorldFrame::kUpright}};
  Up up;
  const bool has_heights = !fixes.empty() && local.has_heights();
  if (!has_heights) {
    up = find_up(views, cameras, images, {}, execution);
    for (CameraFix& fix : fixes) fix.centre -= fix.centre.dot(up.direction) * up.direction;
  }
  placed.wild = drop_wild_fixes(fixes);
  const Moments moments(fixes);
  if (has_heights) up = find_up(views, cameras, images, up_by_fixes(fixes), execution);
  placed.world.up_uncertainty = up.uncertainty;

  const cv::Vec3d right(cameras[images.front()].rotation.row(0).val);
  Similarity move{1, upright_rotation(up.direction, right)};
  if (!fixes.empty()) {
    const Similarity fit = moments.fit(moments.rotation(up.direction));
    placed.reach = reach_of(moments, fit, noise_of(fixes, fit));
    placed.world.origin = local.origin;
    if (placed.reach == GpsReach::kScale) move.scale = fit.scale;
    if (placed.reach >= GpsReach::kLine) {
      move = fit;
      placed.world.frame = WorldFrame::kEastNorthUp;
      placed.world.gps_fixes = static_cast<int>(fixes.size());
      placed.world.gps_residual = std::sqrt(squared_errors(fixes, fit) / static_cast<double>(fixes.size()));
    }
  }
  if (placed.reach == GpsReach::kPlace) placed.wild.clear();  // there is nothing to tell them by
  move.move(group, reconstruction);
  return placed;
}

}  // namespace

void Similarity::move(int group, Reconstruction& reconstruction) const {
  for (Camera& camera : reconstruction.cameras) {
    if (camera.group == group) camera = (*this)(camera);
  }
  for (Point3D& point : reconstruction.points) {
    if (point.group == group) point.position = (*this)(point.position);
  }
}

PlacedWorld place_world(std::span<const View> views, const Fixes& fixes, Reconstruction& reconstruction,
                        const Execution& execution) {
  if (reconstruction.registered() == 0) return {};
  const LocalFixes local = to_east_north_up(fixes);
  const int groups = std::ranges::max(reconstruction.cameras, {}, &Camera::group).group + 1;
  for (int group = 1; group < groups; ++group) place_group(views, local, group, reconstruction, execution);
  return place_group(views, local, 0, reconstruction, execution);
}

}  // namespace matchlift
