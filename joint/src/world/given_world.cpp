// The loop works in a world of its own, and may have set some given cameras aside. This brings its result
// back into theirs.
#include "world/given_world.h"

#include <algorithm>
#include <map>
#include <opencv2/core.hpp>

#include "geometry/pair_model.h"
#include "geometry/rays.h"
#include "geometry/thresholds.h"
#include "scene/nearest_rotation.h"
#include "thinned.h"

namespace matchlift {
namespace {

constexpr size_t kAnchorCameras = 12;  // each pair of them proposes a similarity
constexpr double kOutlyingCamera = 3;  // times the median error

std::vector<int> images_in(std::span<const Camera> cameras, int group) {
  std::vector<int> images;
  for (int image = 0; image < std::ssize(cameras); ++image) {
    if (cameras[image].group == group) images.push_back(image);
  }
  return images;
}

struct Extent {
  cv::Vec3d middle;
  double radius = 0;  // the root mean square; 0 if only rounding sets the centres apart

  Extent(std::span<const Camera> cameras, const std::vector<int>& images) {
    const auto count = static_cast<double>(images.size());
    for (const int image : images) middle += cameras[image].centre() / count;
    for (const int image : images) radius += std::pow(cv::norm(cameras[image].centre() - middle), 2) / count;
    radius = std::sqrt(radius) > 1e-12 * cv::norm(middle) ? std::sqrt(radius) : 0;
  }
};

// given_from_found. Its rotation is that of the cameras' axes, so it holds for cameras on a line too.
Similarity fit_to_given(std::span<const Camera> found, std::span<const Camera> given,
                        const std::vector<int>& images) {
  cv::Matx33d sum;
  for (const int image : images) sum += given[image].rotation.t() * found[image].rotation;
  const Extent from(found, images);
  const Extent to(given, images);
  Similarity fit{from.radius > 0 && to.radius > 0 ? to.radius / from.radius : 1, nearest_rotation(sum)};
  fit.shift = to.middle - fit(from.middle);
  return fit;
}

// Group 0 is then that of the given cameras. It takes two of them to scale a group, unless it has no scale or
// they have none.
void merge_into_given(std::span<const Camera> given, Reconstruction& found) {
  std::map<int, std::vector<int>> given_in;  // by group
  for (int image = 0; image < std::ssize(given); ++image) {
    if (const int group = found.cameras[image].group; group >= 0) {
      std::vector<int>& images = given_in[group];
      if (given[image].group == 0) images.push_back(image);
    }
  }
  const bool has_scale = Extent(given, images_in(given, 0)).radius > 0;
  std::map<int, int> renumbered = {{-1, -1}};
  for (int next = 1; const auto& [group, images] : given_in) {
    const bool joins = !images.empty() && (!has_scale || !found.cameras[images.front()].has_baseline ||
                                           Extent(given, images).radius > 0);
    if (joins) fit_to_most_given(found.cameras, given, images).move(group, found);
    renumbered[group] = joins ? 0 : next++;
  }
  for (Camera& camera : found.cameras) camera.group = renumbered[camera.group];
  for (Point3D& point : found.points) point.group = renumbered[point.group];
}

// The 3-D points under the given cameras, where they differ from those that the matches alone gave. A camera
// is contradicted if its rays miss both: the latter drift, and the former suffer from a wrong neighbour.
struct Trial {
  std::vector<Point3D> points;
  std::vector<int> contradicted;
};

Trial try_given(std::span<const View> views, const std::vector<Track>& tracks, std::span<const Camera> given,
                const MatchingOptions& matching, const Reconstruction& found) {
  const auto ray_of = [&](Point seen) {
    const View& view = views[seen.object];
    return Ray((given[seen.object].group == 0 ? given : found.cameras)[seen.object], view.points[seen.index],
               pixel_tolerance(view, matching));
  };
  Trial trial{found.points};
  std::vector<std::vector<double>> errors(given.size());  // in tolerances
  for (Point3D& point : trial.points) {
    if (point.group != 0) continue;
    Track seen = tracks[point.track];
    std::erase_if(seen, [&](Point end) {
      return given[end.object].group != 0 && found.cameras[end.object].group != 0;
    });
    std::vector<Ray> rays;
    std::ranges::transform(seen, std::back_inserter(rays), ray_of);
    const WorldPoint own = homogeneous(point.position);
    const WorldPoint theirs = worst_reprojection_error(own, rays) <= 1
                                  ? own
                                  : triangulate_robustly(rays, kRoughError).value_or(own);
    if (theirs[3] > 0 && has_parallax(theirs, rays)) point.position = euclidean(theirs);
    for (size_t k = 0; k < seen.size(); ++k)
      errors[seen[k].object].push_back(
          std::min(reprojection_error(own, rays[k]), reprojection_error(theirs, rays[k])));
  }
  for (const Track& track : tracks) {  // where the cameras only turn, the points are at infinity
    for (const Point& seen : track) {
      const Camera& own = found.cameras[seen.object];
      if (own.group != 0 || own.has_baseline) continue;
      const cv::Vec3d direction = own.direction(views[seen.object].points[seen.index]);
      errors[seen.object].push_back(
          reprojection_error({direction[0], direction[1], direction[2], 0}, ray_of(seen)));
    }
  }
  for (const int image : images_in(given, 0)) {
    if (std::ssize(errors[image]) >= kLeastSupport && median_of(errors[image]) > 1)
      trial.contradicted.push_back(image);
  }
  return trial;
}

void update_errors(std::span<const View> views, const std::vector<Track>& tracks, Reconstruction& found) {
  for (Point3D& point : found.points) {
    double sum = 0;
    int count = 0;
    for (const auto [image, index] : tracks[point.track]) {
      const Camera& camera = found.cameras[image];
      const std::optional<cv::Point2d> pixel = camera.project(point.position);
      if (camera.group != point.group || !pixel) continue;
      sum += cv::norm(*pixel - cv::Point2d(views[image].points[index]));
      ++count;
    }
    point.error = count >= 2 ? static_cast<float>(sum / count) : -1;
  }
  std::erase_if(found.points, [](const Point3D& point) { return point.error < 0; });
}

}  // namespace

Similarity fit_to_most_given(std::span<const Camera> found, std::span<const Camera> given,
                             std::vector<int> images) {
  const double radius = Extent(found, images).radius;
  const auto error = [&](const Similarity& fit, int image) {
    const Camera moved = fit(found[image]);
    return cv::norm(moved.rotation - given[image].rotation) +
           (radius > 0 ? cv::norm(moved.centre() - given[image].centre()) / (fit.scale * radius) : 0);
  };
  Similarity best;
  double least = HUGE_VAL;
  const std::vector<int> anchors = thinned(images, kAnchorCameras);
  for (const int a : anchors) {
    for (const int b : anchors) {
      if (a >= b) continue;
      const Similarity fit = fit_to_given(found, given, {a, b});
      const double typical = error(fit, median_by(images, [&](int image) { return error(fit, image); }));
      if (typical < least) std::tie(best, least) = std::pair(fit, typical);
    }
  }
  std::erase_if(images, [&](int image) { return error(best, image) > kOutlyingCamera * least; });
  return fit_to_given(found, given, images);
}

std::vector<Camera> around_origin(std::vector<Camera> given) {
  const Extent extent(given, images_in(given, 0));
  const double scale = extent.radius > 0 ? 1 / extent.radius : 1;
  for (Camera& camera : given) camera = Similarity{scale, cv::Matx33d::eye(), -scale * extent.middle}(camera);
  return given;
}

std::vector<int> enter_given_world(std::span<const View> views, const std::vector<Track>& tracks,
                                   std::span<const Camera> given, bool are_fixed,
                                   const MatchingOptions& matching, Reconstruction& found) {
  found.cameras.resize(views.size());
  merge_into_given(given, found);
  Trial trial = try_given(views, tracks, given, matching, found);
  if (are_fixed) found.points = std::move(trial.points);
  for (const int image : images_in(given, 0)) {
    Camera& camera = found.cameras[image];
    if (!are_fixed && camera.group == 0) continue;
    camera = given[image];
    camera.doubtful = std::ranges::binary_search(trial.contradicted, image);
  }
  update_errors(views, tracks, found);
  return trial.contradicted;
}

}  // namespace matchlift
