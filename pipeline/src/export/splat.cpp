// The folder that gaussian-splatting, gsplat and Nerfstudio's COLMAP loader all read.
#include <algorithm>
#include <mutex>
#include <opencv2/imgproc.hpp>
#include <set>

#include "export/parts.h"
#include "export/still_masks.h"
#include "export/undistortion.h"
#include "io/colmap_model.h"
#include "io/world_files.h"
#include "matchlift/features/encode.h"
#include "matchlift/io/image_folder.h"
#include "matchlift/io/result_images.h"
#include "matchlift/io/text.h"
#include "matchlift/pipeline/export.h"

namespace matchlift {
namespace {

constexpr int kSplatQuality = 95;
constexpr double kLeastCrop = 0.05;  // of an image's pixels; with less, its principal point is at its edge
constexpr const char* kSparseFolder = "sparse/0";

struct SplatImage {
  int image;
  std::string stem;  // of its files
  Undistortion undistortion;
  Path mask;              // the user's; empty if it has none
  std::string name = {};  // in images/
};

// gaussian-splatting drops a name's folders, ends it at its first dot, and fails on letters outside ASCII.
std::string plain_stem(const std::string& name, std::set<std::string>& taken) {
  std::string stem = Path(name).replace_extension().string();
  const auto is_plain = [](char c) {
    return c == '-' || (c >= '0' && c <= '9') || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
  };
  std::ranges::replace_if(stem, std::not_fn(is_plain), '_');
  std::string unique = stem;
  for (int count = 2; !taken.insert(lower_case(unique)).second; ++count)
    unique = fmt::format("{}_{}", stem, count);
  return unique;
}

// Results before format 3 have only the setting, which holds from where they were made.
Path masks_of(const Result& result, const Execution& execution) {
  Path masks = result.masks;
  if (masks.empty() && !result.summary.empty())
    masks = nlohmann::json::parse(result.summary).value("/settings/masks"_json_pointer, "");
  if (masks.empty() || std::filesystem::exists(masks)) return masks;
  execution.warn(
      fmt::format("the run's masks are no longer at {}, so the export lacks them", masks.string()));
  return {};
}

std::vector<SplatImage> choose_images(const Result& result, const std::vector<Path>& files,
                                      const Execution& execution) {
  const Path masks = masks_of(result, execution);
  std::vector<SplatImage> chosen;
  std::set<std::string> taken;
  std::vector<std::string> apart;
  std::vector<std::string> off_centre;
  for (int image = 0; image < std::ssize(files); ++image) {
    const std::string& name = result.input.images[image].name;
    const Camera& camera = result.reconstruction.cameras[image];
    const cv::Size size = result.input.views[image].size;
    if (camera.group != 0) {
      apart.push_back(name);
      continue;
    }
    if (files[image].empty()) {
      refuse("{}: the export needs this image, and it is not there; give the images' folder with --images",
             (result.image_folder / name).string());
    }
    const Undistortion undistortion(camera.lens, size);
    if (undistortion.size().area() < kLeastCrop * size.area()) {
      off_centre.push_back(name);
      continue;
    }
    const Path spelling = files[image].lexically_relative(result.image_folder);
    Path mask = find_mask(masks, spelling);
    if (mask.empty() && spelling.parent_path().has_extension())  // a frame, of a video or a stack
      mask = find_mask(masks, spelling.parent_path());
    chosen.push_back({image, plain_stem(name, taken), undistortion, mask});
  }
  if (!apart.empty())
    execution.warn(fmt::format("the export leaves out {}, for lack of a camera in group 0", listed(apart)));
  if (!off_centre.empty())
    execution.warn(fmt::format("the export leaves out {}, whose principal point is too far from the middle",
                               listed(off_centre)));
  if (chosen.empty()) refuse("no image is left to export");
  return chosen;
}

// PNG stays PNG, and anything else with transparency becomes one.
void undistort_images(const Result& result, const std::vector<Path>& files, std::vector<SplatImage>& images,
                      OutputFolder& output, std::set<std::string>& staged, const Execution& execution) {
  const StillMasks still(result, files, execution);
  const bool has_masks = !still.empty() || !std::ranges::all_of(images, &Path::empty, &SplatImage::mask);
  std::mutex staging;
  const auto stage = [&](const std::string& name, const std::string& bytes) {
    const std::lock_guard lock(staging);
    output.stage(name, bytes);
    staged.insert(name);
  };
  const auto undistort = [&](int k) {
    SplatImage& image = images[k];
    const Path& file = files[image.image];
    const Picture picture = read_picture(file, Colour::kBgr, INT_MAX);
    if (const cv::Size size = result.input.views[image.image].size; picture.full_size != size) {
      refuse("{}: it is {} x {} pixels, but {} x {} where it was matched", file.string(),
             picture.full_size.width, picture.full_size.height, size.width, size.height);
    }
    const cv::Mat2f positions = image.undistortion.source_positions();
    const auto remapped = [&](const cv::Mat& source, int interpolation) {
      cv::Mat moved;
      cv::remap(source, moved, positions, cv::noArray(), interpolation, cv::BORDER_REPLICATE);
      return moved;
    };
    cv::Mat pixels = remapped(picture.pixels, cv::INTER_CUBIC);
    const bool has_alpha = !picture.mask.empty();
    if (has_alpha) cv::merge(std::vector{pixels, remapped(picture.mask, cv::INTER_NEAREST)}, pixels);
    const bool is_png = has_alpha || read_start(file, 4) == "\x89PNG";
    image.name = image.stem + (is_png ? ".png" : ".jpg");
    stage("images/" + image.name, is_png ? encode_png(pixels) : encode_jpeg(pixels, kSplatQuality));
    if (!has_masks) return;  // Nerfstudio wants one for every image, or none

    Picture allowed{still.mask(image.image, picture.pixels), picture.mask};
    const cv::Mat1b moving = allowed.pixels.clone();
    if (!image.mask.empty()) apply_mask(read_picture(image.mask, Colour::kGrey, INT_MAX), allowed);
    stage("masks/" + image.stem + ".png",
          encode_png(remapped(allowed.mask.empty() ? cv::Mat(moving) : cv::Mat(moving & allowed.mask),
                              cv::INTER_NEAREST)));
  };
  execution.for_each(static_cast<int>(images.size()), undistort, "undistort");
}

// An image's id is its number in the result, from 1. Its keypoints are those of the 3-D points in its crop.
SparseModel pinhole_model(const Result& result, const std::vector<SplatImage>& images,
                          const Execution& execution) {
  constexpr int64_t kPinhole = 1;
  SparseModel model;
  std::map<std::vector<double>, int64_t> camera_ids;
  std::vector<const SplatImage*> exported(result.input.images.size());
  for (const SplatImage& image : images) {
    exported[image.image] = &image;
    Camera camera = result.reconstruction.cameras[image.image];
    camera.lens = image.undistortion.pinhole();
    const cv::Size size = image.undistortion.size();
    const ColmapLens lens{kPinhole,
                          {camera.lens.focal.x, camera.lens.focal.y, size.width / 2.0, size.height / 2.0}};
    const int64_t id = camera_ids.try_emplace(lens.parameters, camera_ids.size() + 1).first->second;
    model.cameras[id] = {lens, size};
    model.images[image.image + 1] = {image.name, id, camera, {}};
  }
  const std::vector<cv::Vec3i> colours = point_colours(result, execution);
  for (size_t k = 0; k < colours.size(); ++k) {
    const Point3D& point = result.reconstruction.points[k];
    std::vector<std::pair<int64_t, cv::Point2d>> seen;
    double errors = 0;
    for (const auto [image, index] : result.tracks[point.track]) {
      if (point.group != 0 || exported[image] == nullptr) continue;
      const auto observed =
          exported[image]->undistortion.position_of(result.input.views[image].points[index]);
      const auto projected = model.images[image + 1].pose.project(point.position);
      if (!observed || !projected) continue;
      seen.emplace_back(image + 1, *observed);
      errors += cv::norm(*observed - *projected);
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
void check_splat_folder(const OutputFolder& output, const std::vector<Path>& inputs) {
  for (const Path& input : inputs) {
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
}

}  // namespace

void export_splat(const Result& result, const Path& folder, const Execution& execution) {
  check_cameras(result, execution);
  const std::vector<Path> files = image_files(result);
  std::vector<SplatImage> images = choose_images(result, files, execution);
  OutputFolder output(folder, execution);
  check_splat_folder(output, files);
  std::set<std::string> staged;
  undistort_images(result, files, images, output, staged, execution);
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
}

}  // namespace matchlift
