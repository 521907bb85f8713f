#include "export/stereo_maps.h"

namespace matchlift {
namespace {

// "width&height&channels&", and then the floats of each channel in turn.
void stage_planes(const std::string& name, std::span<const cv::Mat1f> planes, OutputFolder& output) {
  output.stage_stream(name, [&](std::streambuf& out) {
    const std::string header = fmt::format("{}&{}&{}&", planes[0].cols, planes[0].rows, planes.size());
    out.sputn(header.data(), std::ssize(header));
    for (const cv::Mat1f& plane : planes)
      out.sputn(reinterpret_cast<const char*>(plane.data),
                static_cast<int64_t>(plane.total() * sizeof(float)));
  });
}

}  // namespace

// Each pixel's ray meets the plane of the nearest pixel that was matched.
std::array<std::string, 2> stage_stereo_maps(const PinholeView& view, cv::Size full_size,
                                             const dense::Optics& optics, const dense::FusedImage& fused,
                                             OutputFolder& output) {
  constexpr float kMostShift = 0.02F;  // of the depth; a plane that is seen edge-on would give any
  const Undistortion& cut = view.undistortion;
  const double scale = 1.0 * optics.size().width / full_size.width;
  const cv::Size size(cvCeil(cut.size().width * scale), cvCeil(cut.size().height * scale));
  const Lens pinhole = cut.pinhole();
  const cv::Matx33f turn = cut.turn();
  std::array<cv::Mat1f, 4> planes;  // the depth, and the normal's x, y and z
  for (cv::Mat1f& plane : planes) plane = cv::Mat1f::zeros(size);
  for (cv::Point at; at.y < size.height; ++at.y) {
    for (at.x = 0; at.x < size.width; ++at.x) {
      const cv::Point2d offset = cv::Point2d(rescale(at, size, cut.size())) - pinhole.centre;
      const cv::Vec3f ray = cv::Vec3d(offset.x / pinhole.focal.x, offset.y / pinhole.focal.y, 1);
      const cv::Point2f there = optics.project(turn.t() * ray);
      if (!dense::is_inside(there, optics.size())) continue;
      const cv::Point source = dense::nearest_pixel(there, optics.size());
      if (fused.inverse_depths(source) == 0) continue;
      const cv::Vec3f point = turn * optics.direction(source) / fused.inverse_depths(source);
      const cv::Vec3f normal = turn * fused.normals(source);
      const float depth = normal.dot(point) / normal.dot(ray);
      planes[0](at) = std::abs(depth / point[2] - 1) < kMostShift ? depth : point[2];
      for (int axis = 0; axis < 3; ++axis) planes[1 + axis](at) = normal[axis];
    }
  }
  std::array names = {fmt::format("stereo/depth_maps/{}.geometric.bin", view.name),
                      fmt::format("stereo/normal_maps/{}.geometric.bin", view.name)};
  stage_planes(names[0], std::span(planes).first(1), output);
  stage_planes(names[1], std::span(planes).subspan(1), output);
  return names;
}

}  // namespace matchlift
