#include "sfm/final_model.h"

#include <algorithm>
#include <opencv2/core.hpp>

#include "pair_model.h"
#include "sfm/keyframes.h"
#include "sfm/mapper.h"
#include "sfm/reconstruction.h"
#include "thresholds.h"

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

void doubt_unstable_cameras(const std::array<CameraSet, 2>& halves, std::vector<Camera>& cameras) {
  std::vector<int> registered;
  for (int image = 0; image < std::ssize(cameras); ++image) {
    if (cameras[image].group >= 0) registered.push_back(image);
  }
  for (const int a : registered) {
    std::vector<double> angles;
    for (size_t k = 0; k < registered.size(); k += 1 + registered.size() / kComparedCameras) {
      const int b = registered[k];
      if (cameras[b].group == cameras[a].group && a != b) angles.push_back(disagreement(halves, a, b));
    }
    std::ranges::sort(angles);
    if (!angles.empty() && !(angles[angles.size() / 2] <= kMostDisagreement)) cameras[a].doubtful = true;
  }
}

}  // namespace

Reconstruction final_model(std::span<const View> views, const std::vector<Track>& tracks,
                           std::span<const Point> moving, std::vector<Camera> cameras,
                           const MatchingOptions& options, const Execution& execution) {
  const int groups = number_groups(cameras);
  if (groups == 0) return {};
  const auto moves = [&](const Track& track) {
    return std::ranges::any_of(track, [&](Point point) { return std::ranges::binary_search(moving, point); });
  };
  std::vector<Track> still;
  std::ranges::remove_copy_if(tracks, std::back_inserter(still), moves);
  const Keyframes keyframes(views.size(), still, execution);
  std::array<std::vector<Track>, 3> parts = {{{}, {}, keyframes.tracks_for_cameras(views, still)}};
  for (size_t k = 0; k < parts[2].size(); ++k) parts[k % 2].push_back(parts[2][k]);

  CameraSet whole{cameras};
  for (int image = 0; image < std::ssize(cameras); ++image) {
    int first = 0;
    while (cameras[first].lens != cameras[image].lens || views[first].size != views[image].size) ++first;
    whole.lens_of.push_back(first);
    if (!keyframes.contains(image)) whole.cameras[image].group = -1;
  }
  std::array<CameraSet, 2> halves = {whole, whole};
  execution.for_each(3, [&](int k) {
    for (int group = 0; group < groups; ++group)
      Mapper(views, parts[2 - k], options, group, k == 0 ? whole : halves[2 - k]).adjust_all();
  });
  doubt_unstable_cameras(halves, whole.cameras);
  Reconstruction model{keyframes.all_cameras(views, still, options, std::move(whole), execution)};

  std::vector<int> checked(views.size());
  for (int track = 0; track < std::ssize(tracks); ++track) {
    int group = groups;
    for (const Point& point : tracks[track]) {
      if (model.cameras[point.object].group >= 0) group = std::min(group, model.cameras[point.object].group);
    }
    Track seen;
    std::vector<Ray> rays;
    for (const auto [image, index] : tracks[track]) {
      if (model.cameras[image].group != group) continue;
      seen.push_back({image, index});
      rays.emplace_back(model.cameras[image], views[image].points[index],
                        pixel_tolerance(views[image], options));
    }
    if (rays.size() < 2) continue;
    const WorldPoint point = triangulate(rays);
    if (!(worst_reprojection_error(point, rays) <= 1) || !has_parallax(point, rays)) continue;
    double error = 0;
    for (size_t k = 0; k < rays.size(); ++k) {
      error += reprojection_error(point, rays[k]) * pixel_tolerance(views[seen[k].object], options);
      checked[seen[k].object] += std::ssize(rays) >= kLeastGroupImages ? 1 : 0;
    }
    model.points.push_back(
        {track, group, euclidean(point), static_cast<float>(error / static_cast<double>(rays.size()))});
  }
  for (size_t image = 0; image < views.size(); ++image)
    model.cameras[image].doubtful |= model.cameras[image].group >= 0 && checked[image] < kLeastCheckedPoints;
  return model;
}

}  // namespace matchlift
