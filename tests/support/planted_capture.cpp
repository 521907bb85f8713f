#include "support/planted_capture.h"

#include <algorithm>
#include <opencv2/calib3d.hpp>

#include "matchlift/eval/pose_scores.h"

namespace matchlift {

cv::Matx33d turned_by(const cv::Vec3d& axis) {
  cv::Matx33d rotation;
  cv::Rodrigues(axis, rotation);
  return rotation;
}

cv::Vec3d in_unit_cube(cv::RNG& random) {
  return {random.uniform(-1.0, 1.0), random.uniform(-1.0, 1.0), random.uniform(-1.0, 1.0)};
}

Camera camera_at(const cv::Vec3d& centre, const cv::Vec3d& axis) {
  return {plain_lens(kPlantedSize, 900), turned_by(axis), -(turned_by(axis) * centre), 0};
}

std::vector<Camera> passing_cameras(int count, unsigned seed) {
  cv::RNG random(seed + 100);
  std::vector<Camera> cameras;
  for (int k = 0; k < count; ++k) {
    const double along = 3.0 * k / (count - 1) - 1.5;
    const cv::Vec3d centre = cv::Vec3d(along, 0, -4) + 0.4 * in_unit_cube(random);
    cameras.push_back(camera_at(centre, cv::Vec3d(0, along / 5, 0) + 0.15 * in_unit_cube(random)));
  }
  return cameras;
}

PlantedCapture::PlantedCapture(std::vector<Camera> cameras, unsigned seed)
    : cameras(std::move(cameras)), views(this->cameras.size(), {.size = kPlantedSize}), random(seed + 1) {}

void PlantedCapture::add(const std::function<std::optional<cv::Point2d>(int)>& seen_by) {
  Track track;
  for (int image = 0; image < std::ssize(views); ++image) {
    const std::optional<cv::Point2d> pixel = seen_by(image);
    if (!pixel || !cv::Rect2d({}, cv::Size2d(views[image].size)).contains(*pixel)) continue;
    track.push_back({image, static_cast<int>(views[image].points.size())});
    views[image].points.emplace_back(*pixel + cv::Point2d{random.gaussian(noise), random.gaussian(noise)});
  }
  if (track.size() > 1) tracks.push_back(track);
}

void PlantedCapture::add_cloud(int count, const cv::Vec3d& middle, const cv::Vec3d& reach, int first,
                               int last) {
  for (int k = 0; k < count; ++k) {
    const cv::Vec3d point = middle + reach.mul(in_unit_cube(random));
    add([&](int image) {
      return image >= first && image <= last ? cameras[image].project(point) : std::nullopt;
    });
  }
}

void PlantedCapture::add_still(int count, const cv::Rect2d& box) {
  for (int k = 0; k < count; ++k) {
    const cv::Point2d pixel =
        box.tl() + cv::Point2d{random.uniform(0.0, box.width), random.uniform(0.0, box.height)};
    add([&](int) { return pixel; });
  }
}

JointResult PlantedCapture::match(const Knowledge& known, const JointOptions& options) const {
  return match_scene(views, implied_maps(tracks), known, options);
}

std::vector<double> PlantedCapture::errors(const Reconstruction& found) const {
  std::vector<cv::Matx34d> truth(cameras.size());
  for (size_t k = 0; k < cameras.size(); ++k)
    cv::hconcat(cameras[k].rotation, cameras[k].translation, truth[k]);
  std::vector<Camera> all = found.cameras;
  all.resize(cameras.size());
  return camera_errors(all, truth);
}

double PlantedCapture::worst_error(const Reconstruction& found) const {
  double worst = 0;
  for (const double error : errors(found)) worst = std::isnan(error) ? HUGE_VAL : std::max(worst, error);
  return worst;
}

}  // namespace matchlift
