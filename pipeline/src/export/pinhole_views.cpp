#include "export/pinhole_views.h"

#include <opencv2/imgproc.hpp>

#include "export/parts.h"
#include "io/text.h"

namespace matchlift {

std::vector<PinholeView> pinhole_views(const Result& result, const TrainingSet& set,
                                       const Execution& execution) {
  constexpr double kLeastCrop = 0.05;  // of an image's pixels; with less, its principal point is at its edge
  std::vector<PinholeView> chosen;
  std::vector<std::string> off_centre;
  for (const int image : set.images()) {
    const cv::Size size = result.input.views[image].size;
    const Lens& lens = result.reconstruction.cameras[image].lens;
    if (lens.is_sphere()) {
      const std::array names = {"front", "right", "back", "left", "top", "bottom"};
      for (int face = 0; const Undistortion& cut : Undistortion::faces_of(lens)) {
        chosen.push_back({image, cut, set.stem(image) + "+" + names.at(face),
                          face * std::ssize(result.input.images) + image + 1});
        ++face;
      }
      continue;
    }
    const Undistortion undistortion(lens, size);
    if (undistortion.size().area() < kLeastCrop * size.area()) {
      off_centre.push_back(result.input.images[image].name);
    } else {
      chosen.push_back({image, undistortion, set.stem(image), image + 1});
    }
  }
  if (!off_centre.empty())
    execution.warn(fmt::format("the export leaves out {}, whose principal point is too far from the middle",
                               listed(off_centre)));
  if (chosen.empty()) refuse("no image is left to export");
  return chosen;
}

TrainingImage stage_undistorted(const TrainingImage& source, PinholeView& view, OutputFolder& output) {
  const cv::Mat2f positions = view.undistortion.source_positions();
  TrainingImage moved{.is_png = source.is_png};
  cv::remap(source.pixels, moved.pixels, positions, cv::noArray(), cv::INTER_CUBIC, cv::BORDER_REPLICATE);
  cv::remap(source.allowed, moved.allowed, positions, cv::noArray(), cv::INTER_NEAREST, cv::BORDER_REPLICATE);
  const EncodedImage file = encode(moved);
  view.name = view.stem + file.extension;
  output.stage("images/" + view.name, file.bytes);
  return moved;
}

void check_not_the_source(const OutputFolder& output, const Result& result, const TrainingSet& set) {
  if (std::error_code absent; std::filesystem::equivalent(result.image_folder, output.path(), absent))
    refuse(
        "{}: in the image folder itself, the next run would take the export for more images; a folder inside "
        "it will do",
        output.path().string());
  for (const int image : set.images()) {
    const Path& input = set.files().file(image);
    if (std::error_code absent;
        std::filesystem::equivalent(input.parent_path(), output.path() / "images", absent))
      refuse("{}: the result's own images are there; choose another folder", input.parent_path().string());
  }
}

SparseModel pinhole_model(const Result& result, const std::vector<PinholeView>& images,
                          const Execution& execution) {
  constexpr int64_t kPinhole = 1;
  SparseModel model;
  std::map<std::vector<double>, int64_t> camera_ids;
  std::vector<std::vector<const PinholeView*>> exported(result.input.images.size());
  for (const PinholeView& image : images) {
    exported[image.image].push_back(&image);
    Camera camera = result.reconstruction.cameras[image.image];
    camera.lens = image.undistortion.pinhole();
    camera.rotation = image.undistortion.turn() * camera.rotation;
    camera.translation = image.undistortion.turn() * camera.translation;
    const cv::Size size = image.undistortion.size();
    const ColmapLens lens{kPinhole,
                          {camera.lens.focal.x, camera.lens.focal.y, size.width / 2.0, size.height / 2.0}};
    const int64_t id = camera_ids.try_emplace(lens.parameters, camera_ids.size() + 1).first->second;
    model.cameras[id] = {lens, size};
    model.images[image.id] = {image.name, id, camera, {}};
  }
  const std::vector<cv::Vec3i> colours = point_colours(result, execution);
  for (size_t k = 0; k < colours.size(); ++k) {
    const Point3D& point = result.reconstruction.points[k];
    std::vector<std::pair<int64_t, cv::Point2d>> seen;
    double errors = 0;
    for (const auto [image, index] : result.tracks[point.track]) {
      for (const PinholeView* cut : exported[image]) {
        const auto observed = cut->undistortion.position_of(result.input.views[image].points[index]);
        const auto projected = model.images[cut->id].pose.project(point.position);
        if (point.group != 0 || !observed || !projected) continue;
        seen.emplace_back(cut->id, *observed);
        errors += cv::norm(*observed - *projected);
      }
    }
    if (seen.size() < 2) continue;
    SparseModel::Landmark& landmark = model.points[point.track + 1] = {
        point.position, colours[k], errors / static_cast<double>(seen.size())};
    for (const auto& [id, position] : seen) {
      std::vector<cv::Point2f>& keypoints = model.images[id].keypoints;
      landmark.seen.emplace_back(id, keypoints.size());
      keypoints.push_back(cv::Point2f(position) + kPixelCentre);
    }
  }
  return model;
}

}  // namespace matchlift
