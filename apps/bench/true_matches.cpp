#include "bench/true_matches.h"

#include <opencv2/core.hpp>

#include "io/files.h"
#include "matchlift/assignment.h"
#include "matchlift/features/matching.h"

namespace matchlift {
namespace {

constexpr double kTrueReach = 0.02;

cv::Point2f dehomogenised(const cv::Vec3d& point) { return cv::Point2d(point[0], point[1]) / point[2]; }

// A rendered view, with each pixel's distance along its ray.
class DepthView {
 public:
  DepthView(const cv::Matx34d& camera, const Path& file)
      : camera_(camera), rays_(camera.get_minor<3, 3>(0, 0).inv()) {
    centre_ = cv::Vec3d((-rays_ * camera.col(3)).val);
    cv::extractChannel(decode_samples(read_file(file)), nearness_, 0);
  }

  cv::Vec3d surface_at(cv::Point2f pixel) const {
    return centre_ + distance_at(pixel) * cv::normalize(rays_ * cv::Vec3d(pixel.x, pixel.y, 1));
  }

  cv::Point2f sight_of(const cv::Vec3d& point) const {  // NaN if it is hidden
    constexpr double kSameSurface = 0.08;               // two and a half steps of the 8 bits
    const cv::Point2f pixel = dehomogenised(camera_ * cv::Vec4d(point[0], point[1], point[2], 1));
    return std::abs(distance_at(pixel) - cv::norm(point - centre_)) < kSameSurface ? pixel
                                                                                   : cv::Point2f(NAN, NAN);
  }

 private:
  double distance_at(cv::Point2f pixel) const {
    constexpr double kFarthest = 8;
    const bool has_surface =
        cv::Rect2f({}, nearness_.size() - cv::Size(1, 1)).contains(pixel) && nearness_(pixel) > 0;
    return has_surface ? kFarthest * (1 - nearness_(pixel) / 255.0) : NAN;
  }

  cv::Matx34d camera_;
  cv::Matx33d rays_;
  cv::Vec3d centre_;
  cv::Mat1b nearness_;
};

}  // namespace

std::optional<std::vector<Map>> true_matches(const Path& dataset, const Collection& input,
                                             const Truth& truth) {
  std::vector<DepthView> depths;
  for (size_t k = 0; k < truth.cameras.size(); ++k) {
    const Path file = dataset / "depth" / (Path(input.images[k].name).stem().string() + "_depth_0000.png");
    if (exists(file)) depths.emplace_back(truth.cameras[k], file);
  }
  if (truth.homographies.empty() && depths.size() != input.images.size()) return std::nullopt;
  const auto carried = [&](int a, int b, cv::Point2f pixel) {
    return truth.homographies.empty() ? depths[b].sight_of(depths[a].surface_at(pixel))
                                      : dehomogenised(truth.homographies[b] * truth.homographies[a].inv() *
                                                      cv::Vec3d(pixel.x, pixel.y, 1));
  };
  std::vector<Map> maps;
  for (const auto& [a, b] : all_pairs(static_cast<int>(input.images.size()))) {
    const std::vector<cv::Point2f>& targets = input.views[b].points;
    std::vector<Match> candidates;
    for (int from = 0; from < std::ssize(input.views[a].points); ++from) {
      const cv::Point2f there = carried(a, b, input.views[a].points[from]);
      for (int to = 0; to < std::ssize(targets); ++to) {
        const double miss = cv::norm(targets[to] - there) / (kTrueReach * input.views[b].size.width);
        if (miss < 1) candidates.push_back({from, to, static_cast<float>(1 - miss)});
      }
    }
    maps.push_back({a, b, best_assignment(std::move(candidates))});
  }
  return maps;
}

}  // namespace matchlift
