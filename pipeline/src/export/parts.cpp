#include "export/parts.h"

#include <algorithm>
#include <opencv2/core.hpp>

#include "io/colmap_cameras.h"
#include "io/result_images.h"

namespace matchlift {

void check_cameras(const Result& result, const Execution& execution) {
  if (result.reconstruction.registered() == 0)
    refuse("this result has no cameras; run it again, and a warning will say why");
  ResultImages(result).check_all(execution);
  const std::vector<Camera>& cameras = result.reconstruction.cameras;
  if (std::ranges::any_of(cameras,
                          [](const Camera& camera) { return camera.group >= 0 && !camera.has_baseline; }))
    execution.warn("cameras that only turn are all at the origin, and have no 3-D points");
  constexpr double kFarOrigin = 1e5;  // beyond it, floats are a centimetre apart
  if (result.world.frame == WorldFrame::kGiven && std::ranges::any_of(cameras, [](const Camera& camera) {
        return camera.group == 0 && cv::norm(camera.translation) > kFarOrigin;
      }))
    execution.warn(
        "the given world's origin is far away, so its coordinates may be positions on Earth, and programs "
        "that use single precision will round them");
}

void warn_of_doubtful(const Result& result, std::span<const int> images, const Execution& execution) {
  std::vector<std::string> doubtful;
  for (const int image : images) {
    if (result.reconstruction.cameras[image].doubtful) doubtful.push_back(result.input.images[image].name);
  }
  if (!doubtful.empty())
    execution.warn(fmt::format("the cameras of {} are doubtful, and may be far off", listed(doubtful)));
}

void warn_of_shutter(const Result& result, const Execution& execution) {
  if (std::ranges::any_of(result.reconstruction.cameras, [](const Camera& camera) {
        return camera.group >= 0 && camera.lens.shutter.rolls();
      }))
    execution.warn(
        "this format has no rolling shutter, so each pose holds for the middle of its image only; "
        "cameras.csv has the rest");
}

std::optional<Camera> camera_as_stored(const Result& result, int image, const Execution& execution) {
  std::optional<Camera> camera = stored_camera(result.reconstruction.cameras[image],
                                               result.input.images[image], result.input.views[image]);
  if (!camera)
    execution.warn(result.input.images[image].name + " is left out, since its EXIF orientation mirrors it");
  return camera;
}

std::vector<cv::Vec3i> point_colours(const Result& result, const Execution& execution) {
  constexpr int kSide = 800;
  const std::vector<Point3D>& points = result.reconstruction.points;
  const ResultImages files(result);
  const auto first_of = [&](size_t point) { return result.tracks[points[point].track].front(); };
  std::vector<std::vector<size_t>> first_in(result.input.images.size());
  for (size_t k = 0; k < points.size(); ++k) first_in[first_of(k).object].push_back(k);
  std::vector<cv::Vec3i> colours(points.size(), cv::Vec3i::all(128));
  execution.attempt("the 3-D points are grey", [&] {
    execution.for_each(static_cast<int>(first_in.size()), [&](int image) {
      if (!files.has(image) || first_in[image].empty()) return;
      const cv::Mat3b pixels = files.read(image, Colour::kBgr, kSide).pixels;
      const View& view = result.input.views[image];
      for (const size_t k : first_in[image]) {
        const cv::Point at = rescale(view.points[first_of(k).index], view.size, pixels.size());
        if (cv::Rect({}, pixels.size()).contains(at))
          colours[k] = {pixels(at)[2], pixels(at)[1], pixels(at)[0]};
      }
    });
  });
  return colours;
}

}  // namespace matchlift
