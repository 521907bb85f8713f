#include "bench/dense_cloud.h"

#include <opencv2/flann.hpp>

#include "dense/depth.h"
#include "thinned.h"

namespace matchlift {
namespace {

double share_near(const cv::Mat3f& points, const cv::Mat3f& others, double tolerance) {
  if (points.empty() || others.empty()) return 0;
  cv::Mat indices;
  cv::Mat squares;
  cv::flann::Index(others.reshape(1), cv::flann::KDTreeIndexParams(1))
      .knnSearch(points.reshape(1), indices, squares, 1, cv::flann::SearchParams(128));
  return cv::mean(squares < tolerance * tolerance)[0] / UINT8_MAX;
}

}  // namespace

std::vector<CloudPoint> read_cloud(const Path& file) {
  constexpr std::string_view kEnd = "end_header\n";
  const std::string bytes = read_file(file);
  const size_t start = bytes.find(kEnd) + kEnd.size();
  std::vector<CloudPoint> points((bytes.size() - start) / sizeof(CloudPoint));
  std::copy_n(bytes.data() + start, points.size() * sizeof(CloudPoint),
              reinterpret_cast<char*>(points.data()));
  return points;
}

// The true correspondences, triangulated by the result's own cameras, put the surface into its world.
CloudScores score_cloud(std::span<const CloudPoint> cloud, const Result& result, const RenderedScene& scene) {
  const std::vector<Camera>& cameras = result.reconstruction.cameras;
  cv::Mat3f surface;
  std::vector<double> depths;
  for (int a = 0, b = 1; b < std::ssize(cameras); ++a, ++b) {
    if (cameras[a].group != 0 || cameras[b].group != 0) continue;
    const DenseTruth truth = scene.dense_truth(a, b);
    const dense::Parallax parallax = dense::parallax_between(cameras[a], cameras[b]);
    std::vector<cv::Point> visible;
    cv::findNonZero(truth.visible, visible);
    for (const cv::Point at : visible) {
      depths.push_back(1 /
                       parallax.inverse_depth(cameras[a].lens.direction(at),
                                              cameras[b].lens.direction(cv::Point2f(truth.positions(at)))));
      surface.push_back(cv::Vec3f(cameras[a].centre() + depths.back() * cameras[a].direction(at)));
    }
  }
  cv::Mat3f points;
  for (const CloudPoint& point : cloud) points.push_back(cv::Vec3f(point.position.data()));
  const double tolerance = depths.empty() ? 0 : median_of(depths) / 100;
  return {share_near(surface, points, tolerance), share_near(points, surface, tolerance)};
}

}  // namespace matchlift
