// The folder that gaussian-splatting, gsplat and Nerfstudio's COLMAP loader all read.
#include <algorithm>
#include <opencv2/imgproc.hpp>
#include <set>

#include "export/parts.h"
#include "export/training_set.h"
#include "export/undistortion.h"
#include "io/colmap_model.h"
#include "io/text.h"
#include "io/world_files.h"
#include "matchlift/features/encode.h"

namespace matchlift {
namespace {

constexpr double kLeastCrop = 0.05;  // of an image's pixels; with less, its principal point is at its edge
constexpr const char* kSparseFolder = "sparse/0";

struct SplatImage {
  int image;
  Undistortion undistortion;
  std::string stem;
  int64_t id;
  std::string name = {};  // in images/
};

std::vector<SplatImage> plan_crops(const Result& result, const TrainingSet& set, const Execution& execution) {
  std::vector<SplatImage> chosen;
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

// gaussian-splatting reads a mask from the alpha channel. Nerfstudio wants a file for every image, or for
// none. Returns the names of the files.
std::set<std::string> undistort_images(const TrainingSet& set, std::vector<SplatImage>& images,
                                       OutputFolder& output, const Execution& execution) {
  const auto mask_name = [](const SplatImage& image) { return "masks/" + image.stem + ".png"; };
  const auto undistort = [&](int k) {
    SplatImage& image = images[k];
    const TrainingImage source = set.read(image.image);
    const cv::Mat2f positions = image.undistortion.source_positions();
    TrainingImage moved{.is_png = source.is_png};
    cv::remap(source.pixels, moved.pixels, positions, cv::noArray(), cv::INTER_CUBIC, cv::BORDER_REPLICATE);
    cv::remap(source.allowed, moved.allowed, positions, cv::noArray(), cv::INTER_NEAREST,
              cv::BORDER_REPLICATE);
    const EncodedImage file = encode(moved);
    image.name = image.stem + file.extension;
    output.stage("images/" + image.name, file.bytes);
    if (set.has_masks()) output.stage(mask_name(image), encode_png(moved.allowed));
  };
  execution.for_each(static_cast<int>(images.size()), undistort, "undistort");
  std::set<std::string> staged;
  for (const SplatImage& image : images) {
    staged.insert("images/" + image.name);
    if (set.has_masks()) staged.insert(mask_name(image));
  }
  return staged;
}

// An image's id is its number in the result, from 1, and a sphere's further faces come after all those. Its
// keypoints are those of the 3-D points in its crop.
SparseModel pinhole_model(const Result& result, const std::vector<SplatImage>& images,
                          const Execution& execution) {
  constexpr int64_t kPinhole = 1;
  SparseModel model;
  std::map<std::vector<double>, int64_t> camera_ids;
  std::vector<std::vector<const SplatImage*>> exported(result.input.images.size());
  for (const SplatImage& image : images) {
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
      for (const SplatImage* cut : exported[image]) {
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

// Trainers take whatever they find in these folders, so they must hold nothing else.
void check_splat_folder(const OutputFolder& output, const TrainingSet& set) {
  for (const int image : set.images()) {
    const Path& input = set.files().file(image);
    if (std::error_code absent;
        std::filesystem::equivalent(input.parent_path(), output.path() / "images", absent))
      refuse("{}: the result's own images are there; choose another folder", input.parent_path().string());
  }
  for (const char* subfolder : {"images", "masks", kSparseFolder}) {
    output.check_free(fmt::format("{}/new", subfolder));  // that no file stands where the folder goes
    std::error_code absent;
    for (const auto& entry :
         std::filesystem::recursive_directory_iterator(output.path() / subfolder, absent)) {
      if (entry.is_directory() || entry.path().filename().string().starts_with('.')) continue;
      try {
        output.check_free(entry.path().lexically_relative(output.path()).string());
      } catch (const InputError&) {
        refuse(
            "{}: this file is not as matchlift wrote it, and a trainer would read it with the export; move "
            "it, or choose another folder",
            entry.path().string());
      }
    }
  }
  if (const Path other = output.path() / "transforms.json"; std::filesystem::exists(other))
    refuse("{}: trainers would take this folder for another kind of scene; choose another folder",
           other.string());
  check_no_reduced_copies(output.path());
  for (const auto& entry : std::filesystem::recursive_directory_iterator(
           output.path(), std::filesystem::directory_options::skip_permission_denied)) {
    if (lower_case(entry.path().extension().string()) == ".ply")
      refuse(
          "{}: Brush would start from this file in place of the new points; move it, or choose another "
          "folder",
          entry.path().string());
  }
}

}  // namespace

TrainingSummary export_splat(const Result& result, const Path& folder, const Execution& execution,
                             const TrainingOptions& options) {
  const TrainingSet set(result, options, execution);
  std::vector<SplatImage> images = plan_crops(result, set, execution);
  OutputFolder output(folder, execution);
  check_splat_folder(output, set);
  const std::set<std::string> staged = undistort_images(set, images, output, execution);
  const SparseModel model = pinhole_model(result, images, execution);
  if (model.points.empty())
    execution.warn("the model has no 3-D points, so a trainer must start from random ones");
  stage_binary_model(model, kSparseFolder, output);
  stage_origin(result.world, kSparseFolder, output, execution);
  for (const auto& [name, checksum] : OutputFolder::written_files(folder)) {
    const bool is_picture = name.starts_with("images/") || name.starts_with("masks/");
    if (is_picture ? !staged.contains(name) : name.starts_with(kSparseFolder) && name.ends_with(".txt"))
      output.stage_removal(name);
  }
  output.commit();
  std::set<int> sources;
  for (const SplatImage& image : images) sources.insert(image.image);
  return {static_cast<int>(sources.size()), set.has_masks()};
}

}  // namespace matchlift
