#include "model/uncertainty.h"

#include <opencv2/core.hpp>

#include "geometry/thinned.h"
#include "model/mapper.h"

namespace matchlift {
namespace {

// Degrees between the halves. Their mean is then off by half that, and a camera that is 10 degrees off is
// rare.
constexpr double kMostDisagreement = 3;
constexpr int kLeastCheckedPoints = 2 * kLeastSupport;
constexpr size_t kComparedCameras = 50;  // with each

// The larger of the angles by which two models differ in a pair's relative rotation and in its baseline.
double disagreement(const std::array<CameraSet, 2>& halves, int a, int b) {
  std::array<cv::Matx33d, 2> rotations;
  std::array<cv::Vec3d, 2> baselines;
  for (int half = 0; half < 2; ++half) {
    const std::vector<Camera>& cameras = halves[half].cameras;
    rotations[half] = cameras[b].rotation * cameras[a].rotation.t();
    baselines[half] = cv::normalize(cameras[a].rotation * (cameras[b].centre() - cameras[a].centre()));
  }
  const double cosine =
      std::min((cv::trace(rotations[0] * rotations[1].t()) - 1) / 2, baselines[0].dot(baselines[1]));
  return std::acos(std::clamp(cosine, -1.0, 1.0)) * 180 / CV_PI;
}

void doubt_unstable_cameras(const std::array<CameraSet, 2>& halves, int group, std::vector<Camera>& cameras) {
  const std::vector<int> images = halves[0].images_of(group);
  const std::vector<int> compared = thinned(images, kComparedCameras);
  for (const int a : images) {
    std::vector<double> angles;
    for (const int b : compared) {
      if (a != b) angles.push_back(disagreement(halves, a, b));
    }
    if (!angles.empty() && !(median_of(angles) <= kMostDisagreement)) cameras[a].doubtful = true;
  }
}

}  // namespace

Reconstruction assess(const Model& model, const PointFlags& moving, const Execution& execution) {
  const CameraSet& set = model.set;
  const std::vector<Track>& tracks = model.tracks().all();
  const int groups = std::ranges::max(set.cameras, {}, &Camera::group).group + 1;
  if (groups == 0) return {};
  std::array<std::vector<Track>, 2> parts;
  for (size_t k = 0; Track & track : tracks_for_cameras(set.views, tracks, moving, kTracksPerImage))
    parts[k++ % 2].push_back(std::move(track));
  std::array<CameraSet, 2> halves = {set, set};
  for (int k = 0; k < 2 * groups; ++k)
    Mapper(parts[k % 2], k / 2, halves[k % 2], execution).adjust_all(kQuick);
  Reconstruction found{set.cameras};
  for (int group = 0; group < groups; ++group) doubt_unstable_cameras(halves, group, found.cameras);

  std::vector<int> checked(set.images());
  for (int track = 0; track < std::ssize(tracks); ++track) {
    // In the largest group that sees it.
    const Point first = std::ranges::min(
        tracks[track], {}, [&](Point point) { return static_cast<unsigned>(set.group(point.object)); });
    const Landmark* landmark = model.landmark_of(first);
    const auto is_off = [&](Point point) {
      return set.share_a_world(point.object, first.object) && model.landmark_of(point) != landmark;
    };
    if (landmark == nullptr || !landmark->has_depth || std::ranges::any_of(tracks[track], is_off)) continue;
    const Track& seen = landmark->observations;
    double error = 0;
    for (const Point& point : seen) {
      error += reprojection_error(landmark->position, set.ray(point)) * set.tolerance(point.object);
      checked[point.object] += std::ssize(seen) >= kLeastGroupImages ? 1 : 0;
    }
    found.points.push_back({track, set.group(first.object), euclidean(landmark->position),
                            static_cast<float>(error / static_cast<double>(seen.size()))});
  }
  for (int image = 0; image < set.images(); ++image)
    found.cameras[image].doubtful |= set.group(image) >= 0 && checked[image] < kLeastCheckedPoints;
  return found;
}

}  // namespace matchlift
