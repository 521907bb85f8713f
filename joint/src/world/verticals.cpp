#include "world/verticals.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>

namespace matchlift {
namespace {

constexpr double kEdgePictureSide = 480;  // pixels; long edges need no more
constexpr size_t kMostEdges = 60;

}  // namespace

std::vector<Edge> straight_edges(const View& view, const Camera& camera) {
  const cv::Mat& pixels = view.picture.pixels;
  if (pixels.empty()) return {};
  const double scale = std::min(1.0, kEdgePictureSide / std::max(pixels.cols, pixels.rows));
  cv::Mat small;
  cv::resize(pixels, small, {cvCeil(scale * pixels.cols), cvCeil(scale * pixels.rows)}, 0, 0, cv::INTER_AREA);
  cv::GaussianBlur(small, small, {3, 3}, 0);  // or the steps of a slanted edge count as level ones
  std::vector<cv::Vec4f> segments;
  cv::createLineSegmentDetector(cv::LSD_REFINE_NONE, 1)->detect(small, segments);
  std::ranges::stable_sort(segments, std::greater{}, [](const cv::Vec4f& ends) {
    return std::hypot(ends[0] - ends[2], ends[1] - ends[3]);
  });
  segments.resize(std::min(segments.size(), kMostEdges));

  std::vector<Edge> edges;
  for (const cv::Vec4f& ends : segments) {
    const cv::Vec3d from = camera.direction(rescale({ends[0], ends[1]}, small.size(), view.size));
    const cv::Vec3d to = camera.direction(rescale({ends[2], ends[3]}, small.size(), view.size));
    edges.push_back({cv::normalize(from + to), cv::normalize(from.cross(to))});
  }
  return edges;
}

}  // namespace matchlift
