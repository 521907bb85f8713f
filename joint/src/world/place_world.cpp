// GPS places a group in three steps. A least-median similarity finds the wild fixes and the noise of the
// others. Those then help to decide which way is up, beside the images, so that fixes on a line or with
// poor heights cannot tip the world over. Last, least squares give the heading, the scale and the shift.
#include <algorithm>
#include <opencv2/core.hpp>

#include "scene/nearest_rotation.h"
#include "world/earth.h"
#include "world/up.h"

namespace matchlift {
namespace {

constexpr int kFixTriples = 200;
constexpr double kUsualFixError = 3;      // metres; it counts as one more residual, for when there are few
constexpr double kLeastWildError = 3;     // metres
constexpr double kSignificant = 3;        // times the noise
constexpr double kIndependentFixes = 16;  // a receiver's errors last for minutes

struct CameraFix {
  int image;
  cv::Vec3d centre;  // of its camera
  cv::Vec3d position;

  double error(const Similarity& fit) const { return cv::norm(fit(centre) - position); }
};

struct Moments {
  cv::Vec3d centre;  // the means
  cv::Vec3d position;
  cv::Matx33d centres;  // the covariances
  cv::Matx33d position_by_centre;

  explicit Moments(std::span<const CameraFix> fixes) {
    const double share = 1 / static_cast<double>(fixes.size());
    for (const CameraFix& fix : fixes) {
      centre += share * fix.centre;
      position += share * fix.position;
    }
    for (const CameraFix& fix : fixes) {
      centres += share * (fix.centre - centre) * (fix.centre - centre).t();
      position_by_centre += share * (fix.position - position) * (fix.centre - centre).t();
    }
  }

  // The least-squares similarity that has this rotation.
  Similarity fit(const cv::Matx33d& rotation) const {
    const double spread = cv::trace(centres);
    const double scale = spread > 0 ? position_by_centre.dot(rotation) / spread : 0;
    return {scale, rotation, position - scale * (rotation * centre)};
  }

  // Umeyama's (1991).
  Similarity fit() const { return fit(nearest_rotation(position_by_centre)); }

  // The best rotation that turns `up` to +z.
  cv::Matx33d rotation(const cv::Vec3d& up) const {
    const cv::Matx33d upright = upright_rotation(up);
    const cv::Matx33d a = position_by_centre * upright.t();
    const double heading = std::atan2(a(1, 0) - a(0, 1), a(0, 0) + a(1, 1));
    return upright_rotation({0, 0, 1}, {std::cos(heading), -std::sin(heading), 0}) * upright;
  }
};

double squared_errors(std::span<const CameraFix> fixes, const Similarity& fit) {
  double sum = 0;
  for (const CameraFix& fix : fixes) sum += std::pow(fix.error(fit), 2);
  return sum;
}

// Along one axis. A similarity has seven degrees of freedom.
double noise_of(std::span<const CameraFix> fixes, const Similarity& fit) {
  return std::sqrt((squared_errors(fixes, fit) + kUsualFixError * kUsualFixError) /
                   std::max(1.0, 3 * static_cast<double>(fixes.size()) - 6));
}

void drop_wild_fixes(std::vector<CameraFix>& fixes, std::vector<int>& wild) {
  if (std::ssize(fixes) < kLeastCheckedFixes) return;
  // Three are fitted nearly exactly, so the median is that of the others.
  const auto typical_error = [&](const Similarity& fit) {
    std::vector<double> errors;
    for (const CameraFix& fix : fixes) errors.push_back(fix.error(fit));
    std::ranges::sort(errors);
    return errors[errors.size() / 2 + 1];
  };
  Similarity best = Moments(fixes).fit();
  double least = typical_error(best);
  cv::RNG random(1);
  const auto any = [&] { return fixes[random.uniform(0, static_cast<int>(fixes.size()))]; };
  for (int trial = 0; trial < kFixTriples; ++trial) {
    const Similarity fit = Moments(std::array{any(), any(), any()}).fit();
    if (const double error = typical_error(fit); error < least) std::tie(best, least) = std::pair(fit, error);
  }
  const auto is_wild = [&](const CameraFix& fix) {
    return fix.error(best) > std::max(kSignificant * least, kLeastWildError);
  };
  for (const CameraFix& fix : fixes) {
    if (is_wild(fix)) wild.push_back(fix.image);
  }
  std::erase_if(fixes, is_wild);
}

GpsReach reach_of(const Moments& moments, const Similarity& fit, double noise) {
  const cv::Matx33d spread = fit.scale * fit.scale * (fit.rotation * moments.centres * fit.rotation.t());
  const double least = std::pow(kSignificant * noise, 2);
  if (fit.scale <= 0 || cv::trace(spread) < least) return GpsReach::kPlace;
  if (spread(0, 0) + spread(1, 1) < least) return GpsReach::kScale;
  cv::Vec3d along_axes;
  cv::eigen(spread, along_axes);
  return along_axes[1] < least ? GpsReach::kLine : GpsReach::kAll;
}

PlacedWorld place_group(std::span<const View> views, const LocalFixes& local, int group,
                        Reconstruction& reconstruction, const Execution& execution) {
  const std::vector<Camera>& cameras = reconstruction.cameras;
  std::vector<int> images;
  std::vector<CameraFix> fixes;
  for (int image = 0; image < std::ssize(cameras); ++image) {
    if (cameras[image].group != group) continue;
    images.push_back(image);
    if (const std::optional<cv::Vec3d>& at = local.positions[image])
      fixes.push_back({image, cameras[image].centre(), *at});
  }
  PlacedWorld placed{{WorldFrame::kUpright}};
  Up up;
  const bool has_heights = !fixes.empty() && local.has_heights();
  if (!has_heights) {
    up = find_up(views, cameras, images, {}, execution);
    for (CameraFix& fix : fixes) fix.centre -= fix.centre.dot(up.direction) * up.direction;
  }
  drop_wild_fixes(fixes, placed.wild);
  const Moments moments(fixes);
  if (has_heights) {
    const Similarity free = moments.fit();
    const double weight = std::min(kIndependentFixes, static_cast<double>(fixes.size())) * free.scale /
                          std::pow(noise_of(fixes, free), 2);
    const auto by_fixes = [&](const cv::Vec3d& direction) {
      return weight * moments.position_by_centre.dot(moments.rotation(direction));
    };
    up = find_up(views, cameras, images, by_fixes, execution);
  }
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
