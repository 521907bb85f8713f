#include "sfm/uncertainty.h"

#include <opencv2/core.hpp>

#include "base/chunks.h"
#include "sfm/mapper.h"
#include "sfm/pose.h"
#include "sfm/rotations.h"
#include "thinned.h"

namespace matchlift {
namespace {

constexpr int kLeastCheckedPoints = kLeastSupport / 2;  // with three views; fewer can agree by chance
constexpr size_t kComparedCameras = 50;                 // with each
constexpr int kResamples = 8;
constexpr double kResampleScale = 1e-5;
constexpr double kLeastBaseline = 0.1;  // of the usual one; between cameras at one spot there is no direction

void state_uncertainty(const std::vector<BundlePoint>& points, const std::vector<int>& images,
                       const CameraSet& set, std::vector<Camera>& cameras, const Execution& execution) {
  const std::vector<int> free = set.not_held(images);
  if (free.empty()) return;
  const std::vector<std::vector<Camera>> resampled =
      bootstrap_cameras(free, set, points, kResamples, kResampleScale, execution);
  const auto error_of = [&](int image, const std::vector<int>& compared) {
    double squares = 0;
    for (const std::vector<Camera>& other : resampled)
      squares +=
          std::pow(std::fmin(CV_PI, disagreement(set.cameras, other, image, compared) / kResampleScale), 2);
    return std::hypot(std::sqrt(squares / kResamples) * 180 / CV_PI,
                      set.group(image) == 0 ? set.model_error : 0);
  };
  std::vector<int> compared = thinned(images, kComparedCameras);
  execution.for_each(static_cast<int>(free.size()), [&](int k) {
    Camera& camera = cameras[free[k]];
    camera.uncertainty = error_of(free[k], compared);
    camera.doubtful = camera.uncertainty > kDoubtfulDegrees;
  });
  // Whoever leaves the doubtful ones out needs the rest to be sure among themselves.
  if (std::erase_if(compared, [&](int image) { return cameras[image].doubtful; }) == 0 || compared.size() < 2)
    return;
  execution.for_each(static_cast<int>(free.size()), [&](int k) {
    cameras[free[k]].doubtful |= error_of(free[k], compared) > kDoubtfulDegrees;
  });
}

// Through a long lens, zooming in looks like coming nearer. So if one lens that the images alone call long
// has them at different distances, a zoom would do as well.
bool may_hide_a_zoom(const std::vector<BundlePoint>& points, std::span<const int> images,
                     const CameraSet& set) {
  const auto is_guessed_long = [&](int image) {
    return set.may_zoom(image) && !set.given_lens(image) && !set.held.contains(image) &&
           set.cameras[image].lens.focal.x > kLongestTurning * set.side(image);
  };
  if (set.has_lone_lenses(images) || !std::ranges::all_of(images, is_guessed_long)) return false;
  std::map<int, std::vector<double>> depths;
  for (const auto& [position, observations] : points) {
    for (const Point& seen : observations)
      depths[seen.object].push_back(cv::norm(position - set.cameras[seen.object].centre()));
  }
  std::vector<double> distances;
  for (const auto& [image, own] : depths) distances.push_back(median_of(own));
  std::ranges::sort(distances);
  return !distances.empty() &&
         distances[3 * distances.size() / 4] >= kLeastZoom * distances[distances.size() / 4];
}

// A track in the largest group that sees it.
struct PlacedTrack {
  const Landmark* landmark;
  Point3D point;
  bool shows_baseline;
};

// None unless all its points in that group observe one landmark.
std::optional<PlacedTrack> place_track(const Scene& scene, int number) {
  const CameraSet& set = scene.set;
  const Track& track = scene.tracks().all()[number];
  const Point first = std::ranges::min(
      track, {}, [&](Point point) { return static_cast<unsigned>(set.group(point.object)); });
  const Landmark* landmark = scene.landmark_of(first);
  if (landmark == nullptr) return std::nullopt;
  std::vector<Ray> rays;
  double error = 0;
  for (const Point& point : track) {
    if (!set.share_a_world(point.object, first.object)) continue;
    if (scene.landmark_of(point) != landmark) return std::nullopt;
    error += reprojection_error(landmark->position, rays.emplace_back(set.ray(point))) *
             set.tolerance(point.object);
  }
  return PlacedTrack{landmark,
                     {number, set.group(first.object), euclidean(landmark->position),
                      static_cast<float>(error / static_cast<double>(rays.size()))},
                     has_rough_depth(landmark->position, rays)};
}

}  // namespace

double disagreement(const std::vector<Camera>& one, const std::vector<Camera>& other, int image,
                    std::span<const int> compared) {
  double usual_baseline = 0;
  for (const int b : compared)
    usual_baseline += cv::norm(one[image].centre() - one[b].centre()) / static_cast<double>(compared.size());
  std::vector<double> angles;
  for (const int b : compared) {
    const auto turn = [&](const std::vector<Camera>& all) {
      return all[b].rotation * all[image].rotation.t();
    };
    const auto baseline = [&](const std::vector<Camera>& all) {
      return all[image].rotation * (all[b].centre() - all[image].centre());
    };
    const double length = std::max(cv::norm(baseline(one)), kLeastBaseline * usual_baseline);
    const double scale =
        length > 0 ? std::max(cv::norm(baseline(other)), kLeastBaseline * usual_baseline) : 0;
    const double angle =
        std::max(cv::norm(turn(one) - turn(other)) * M_SQRT1_2,
                 length > 0 ? cv::norm(baseline(one).cross(baseline(other))) / (length * scale) : 0);
    if (b != image) angles.push_back(std::fmin(angle, CV_PI));
  }
  return median_of(angles);
}

Reconstruction assess_turns(const Scene& scene, const CameraSet& turns, const Execution& execution) {
  Reconstruction found{turns.cameras};
  if (found.registered() == 0) return {};
  const std::vector<Track> sample =
      tracks_for_cameras(scene.views, scene.tracks().all(), scene.moving, kTracksPerImage);
  state_uncertainty(directions_of(sample, turns), turns.images_of(0), turns, found.cameras, execution);
  return found;
}

Reconstruction assess(const Scene& scene, const Execution& execution) {
  const CameraSet& set = scene.set;
  const std::vector<Track>& tracks = scene.tracks().all();
  const int groups = std::ranges::max(set.cameras, {}, &Camera::group).group + 1;
  const std::vector<Track> sample = tracks_for_cameras(set.views, tracks, scene.moving, kTracksPerImage);
  Reconstruction found{set.cameras};
  CameraSet unchanged = set;
  for (int group = 0; group < groups; ++group) {
    const std::vector<int> images = set.images_of(group);
    const std::vector<BundlePoint> points =
        Mapper(sample, group, unchanged, execution).bundle_points(set.not_held(images));
    state_uncertainty(points, images, set, found.cameras, execution);
    if (!may_hide_a_zoom(points, images, set)) continue;
    for (const int image : images) found.cameras[image].doubtful = true;
  }

  std::vector<int> fitting(set.images());  // tracks with three views
  std::vector<int> checked(set.images());  // those of them that show the baseline
  std::vector<std::optional<PlacedTrack>> placed(tracks.size());
  for_each_in_chunks(static_cast<int>(tracks.size()), 100, execution,
                     [&](int track) { placed[track] = place_track(scene, track); });
  for (const std::optional<PlacedTrack>& track : placed) {
    if (!track) continue;
    if (track->landmark->has_depth) found.points.push_back(track->point);
    if (track->landmark->views < set.least_group()) continue;
    for (const Point& point : tracks[track->point.track]) {
      if (!set.share_a_world(point.object, track->landmark->spread.front().object)) continue;
      ++fitting[point.object];
      checked[point.object] += track->shows_baseline ? 1 : 0;
    }
  }
  for (int image = 0; image < set.images(); ++image)
    found.cameras[image].doubtful |=
        set.group(image) >= 0 && (checked[image] < std::max(kLeastCheckedPoints, fitting[image] / 10) ||
                                  set.ambiguous.contains(image));
  return found;
}

}  // namespace matchlift
