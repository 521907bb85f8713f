#include "dense/epipolar_lines.h"

#include "dense/depth.h"

namespace matchlift::dense {

EpipolarLines::EpipolarLines(const Correspondences& tracks, const cv::Matx33d& fundamental)
    : ray_([](cv::Point2f at) { return cv::Vec3f(at.x, at.y, 1); }), project_([](const cv::Vec3f& ray) {
        return ray[2] > 0 ? cv::Point2f(ray[0], ray[1]) / ray[2] : kNowhere;
      }) {
  std::vector<DepthSeed> seeds;
  parallax_ = fit_parallax(tracks, fundamental, seeds);
  std::vector<float> inverse_depths;
  for (const DepthSeed& seed : seeds) inverse_depths.push_back(seed.inverse_depth);
  set_range(std::move(inverse_depths));
}

EpipolarLines::EpipolarLines(const Correspondences& tracks, const std::array<Camera, 2>& cameras,
                             const std::array<cv::Size, 2>& full, const std::array<cv::Size, 2>& working)
    : parallax_(parallax_between(cameras[0], cameras[1])),
      ray_([=](cv::Point2f at) { return depth_ray(cameras[0].lens, rescale(at, working[0], full[0])); }),
      project_([=](const cv::Vec3f& ray) {
        return rescale(cameras[1].lens.project(ray).value_or(kNowhere), full[1], working[1]);
      }) {
  std::vector<float> inverse_depths;
  for (int k = 0; k < tracks.size(); ++k) {
    inverse_depths.push_back(parallax_.inverse_depth(
        ray_(tracks.a[k]), cameras[1].lens.direction(rescale(tracks.b[k], working[1], full[1]))));
  }
  set_range(std::move(inverse_depths));
}

void EpipolarLines::set_range(std::vector<float> inverse_depths) {
  constexpr size_t kStrays = 100;  // one track in so many may be wrong, at either end
  constexpr float kBeyond = 0.4F;  // of the tracks' range, since they miss the extremes
  std::erase_if(inverse_depths, [](float value) { return !std::isfinite(value); });
  if (inverse_depths.empty()) return;
  std::ranges::sort(inverse_depths);
  const float least = inverse_depths[inverse_depths.size() / kStrays];
  const float most = inverse_depths[inverse_depths.size() - 1 - inverse_depths.size() / kStrays];
  least_ = least - kBeyond * (most - least);
  most_ = most + kBeyond * (most - least);
}

std::vector<LocalMap> EpipolarLines::places(cv::Point2f pixel, float step) const {
  constexpr int kPieces = 16;  // that are straight, whatever the lens
  constexpr float kLongestPiece = 400;
  const std::array rays = {ray_(pixel), ray_(pixel + cv::Point2f(1, 0)), ray_(pixel + cv::Point2f(0, 1))};
  const auto landing = [&](int ray, int piece) {
    return project_(parallax_(rays[ray], least_ + (most_ - least_) * static_cast<float>(piece) / kPieces));
  };
  std::vector<LocalMap> found;
  for (int piece = 0; piece < kPieces; ++piece) {
    const cv::Point2f start = landing(0, piece);
    const cv::Point2f along = landing(0, piece + 1) - start;
    const cv::Point2f by_x = landing(1, piece) - start;
    const cv::Point2f by_y = landing(2, piece) - start;
    if (!(length(along) + length(by_x) + length(by_y) < kLongestPiece)) continue;
    const int count = cvCeil(length(along) / step);
    for (int k = 0; k < count; ++k)
      found.push_back({start + along * k / count, {by_x.x, by_y.x, by_x.y, by_y.y}});
  }
  return found;
}

}  // namespace matchlift::dense
