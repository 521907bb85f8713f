// A ring of planted cameras.
#pragma once

#include <opencv2/core.hpp>

#include "scene/camera_set.h"
#include "support/planted_capture.h"

namespace matchlift {

inline Camera camera_on_ring(double angle) {
  return {plain_lens({1000, 800}, 900), turned_by({0, angle, 0}), {0, 0, 4}, 0};
}

// Cameras `step` radians apart circle a cloud. Each point is seen by four in a row, and neighbours are
// matched.
struct Ring {
  static constexpr int kSeenBy = 4;

  Ring(int images, double step, int points_per_start = 40) {
    cv::RNG random(images);
    for (int k = 0; k < images; ++k) {
      cameras.push_back(camera_on_ring(k * step));
      views.push_back({.size = {1000, 800}, .lens = cameras.back().lens});
    }
    const bool closes = images * step > 6.28;
    for (int k = 0; k < points_per_start * (closes ? images : images - kSeenBy + 1); ++k) {
      const cv::Vec3d point = in_unit_cube(random);
      Track& track = tracks.emplace_back();
      for (int next = 0; next < kSeenBy; ++next) {
        const int image = (k / points_per_start + next) % images;
        track.push_back({image, static_cast<int>(views[image].points.size())});
        views[image].points.emplace_back(cameras[image].project(point).value() +
                                         cv::Point2d{random.gaussian(0.1), random.gaussian(0.1)});
      }
      std::ranges::sort(track);
    }
  }

  CameraSet set() const {
    return {.views = views, .cameras = cameras, .lens_of = std::vector<int>(views.size())};
  }

  // The most degrees by which a camera's turn from the first, or its direction from it, is wrong.
  double worst_error(const std::vector<Camera>& found) const {
    double worst = 0;
    for (size_t k = 1; k < cameras.size(); ++k) {
      const auto turn = [&](const std::vector<Camera>& all) { return all[k].rotation * all[0].rotation.t(); };
      const auto way = [&](const std::vector<Camera>& all) {
        return cv::normalize(all[0].rotation * (all[k].centre() - all[0].centre()));
      };
      worst = std::max({worst, cv::norm(turn(found) - turn(cameras)) / std::sqrt(2.0),
                        cv::norm(way(found) - way(cameras))});
    }
    return worst * 180 / CV_PI;
  }

  std::vector<Camera> cameras;
  std::vector<View> views;
  std::vector<Track> tracks;
};

}  // namespace matchlift
