// Nerfstudio's own format.
#include <algorithm>
#include <nlohmann/json.hpp>
#include <opencv2/core.hpp>

#include "export/parts.h"
#include "export/training_set.h"
#include "io/colmap_lenses.h"
#include "io/text.h"
#include "io/world_files.h"
#include "matchlift/features/encode.h"
#include "matchlift/features/pages.h"
#include "video/frames.h"

namespace matchlift {
namespace {

struct NerfFrame {
  int image = 0;
  Camera camera;  // of the pixels that Nerfstudio reads
  cv::Size size;
  bool is_copy = false;
  std::string file = {};
  std::string mask = {};
};

// Nerfstudio reads 8 bits through Pillow, by a name in JSON. It takes a JPEG as it is stored; whether it
// turns another format depends on that format and on the version of Pillow.
bool is_readable_in_place(const Result& result, const ResultImages& files, int image,
                          const std::string& path) {
  const Image& known = result.input.images[image];
  if (!files.has(image)) return true;
  const std::string bytes = files.bytes(image);
  return !is_temporary(result.image_folder) && as_utf8(path) == path && !known.range &&
         is_common_image(bytes) && (known.orientation == 1 || bytes.starts_with("\xFF\xD8"));
}

std::vector<NerfFrame> nerf_frames(const Result& result, const TrainingSet& set, const Path& folder,
                                   const Execution& execution) {
  const Path images =
      result.image_folder.empty() ? "images" : std::filesystem::proximate(result.image_folder, folder);
  std::vector<NerfFrame> frames;
  for (const int image : set.images()) {
    const View& view = result.input.views[image];
    const std::string path = images / set.files().spelling(image);
    if (!is_readable_in_place(result, set.files(), image, path)) {
      frames.push_back({image, result.reconstruction.cameras[image], view.size, true});
    } else if (const std::optional<Camera> camera = camera_as_stored(result, image, execution)) {
      frames.push_back({image, *camera, stored_size(result.input.images[image], view), false, as_utf8(path)});
    }
  }
  return frames;
}

// A scene has one camera model. Returns its name.
std::string unify_lenses(std::vector<NerfFrame>& frames, const Execution& execution) {
  const auto is_sphere = [](const NerfFrame& frame) { return frame.camera.lens.is_sphere(); };
  if (std::ranges::any_of(frames, is_sphere)) {
    if (!std::ranges::all_of(frames, is_sphere))
      refuse(
          "Nerfstudio takes one camera model, and this result has both panoramas and other images; use "
          "--splat");
    return "EQUIRECTANGULAR";
  }
  const auto is_fisheye = [](const NerfFrame& frame) {
    return frame.camera.lens.model == LensModel::kFisheye;
  };
  if (std::ranges::none_of(frames, is_fisheye)) return "OPENCV";
  double worst = 0;
  for (NerfFrame& frame : frames) {
    const ConvertedLens converted = as_fisheye(frame.camera.lens, frame.size);
    frame.camera.lens = converted.lens;
    worst = std::max(worst, converted.error);
  }
  if (worst > kSameLens) {
    execution.warn(
        fmt::format("Nerfstudio takes one camera model, and as fisheyes the perspective lenses are up to "
                    "{:.1f} pixels off; --splat is exact",
                    worst));
  }
  return "OPENCV_FISHEYE";
}

cv::Mat1b mask_as_stored(cv::Mat1b mask, int orientation) {
  if (orientation == 3) cv::rotate(mask, mask, cv::ROTATE_180);
  if (orientation == 6) cv::rotate(mask.clone(), mask, cv::ROTATE_90_COUNTERCLOCKWISE);
  if (orientation == 8) cv::rotate(mask.clone(), mask, cv::ROTATE_90_CLOCKWISE);
  return mask;
}

// Where copies and masks go. Among the user's own, the next run would take them for sources.
Path own_subfolder(const Result& result, const Path& folder) {
  for (const Path& source : {result.image_folder, result.masks}) {
    for (const Path& target : {folder / "images", folder / "masks"}) {
      if (std::error_code absent; std::filesystem::equivalent(source, target, absent)) return "nerfstudio";
    }
  }
  return {};
}

// Nerfstudio wants a mask for every image, or for none.
void stage_pictures(const Result& result, const TrainingSet& set, std::vector<NerfFrame>& frames,
                    OutputFolder& output, const Execution& execution) {
  const Path own = own_subfolder(result, output.path());
  const auto stage = [&](int k) {
    NerfFrame& frame = frames[k];
    if (!frame.is_copy && !set.has_masks()) return;
    const TrainingImage image = set.read(frame.image);
    if (frame.is_copy) {
      const EncodedImage copy = encode(image);
      frame.file = own / "images" / (set.stem(frame.image) + copy.extension);
      output.stage(frame.file, copy.bytes);
    }
    if (!set.has_masks()) return;
    frame.mask = own / "masks" / (set.stem(frame.image) + ".png");
    output.stage(frame.mask,
                 encode_png(mask_as_stored(
                     image.allowed, frame.is_copy ? 1 : result.input.images[frame.image].orientation)));
  };
  execution.for_each(static_cast<int>(frames.size()), stage, "images");
}

// Nerfstudio's cameras look along -z with y up, and it wants world_from_camera.
nlohmann::ordered_json frame_json(const NerfFrame& frame) {
  const Camera& camera = frame.camera;
  const cv::Matx33d axes = camera.rotation.t() * cv::Matx33d::diag({1, -1, -1});
  std::vector<double> v = colmap_lens(camera.lens).parameters;
  if (camera.lens.is_sphere())
    v = {v[0] / 2, v[1], v[0] / 2, v[1] / 2, 0, 0, 0, 0};  // its focal lengths are for half a turn
  const bool is_fisheye = camera.lens.model == LensModel::kFisheye;
  nlohmann::ordered_json json = {{"file_path", frame.file},
                                 {"w", frame.size.width},
                                 {"h", frame.size.height},
                                 {"fl_x", v[0]},
                                 {"fl_y", v[1]},
                                 {"cx", v[2]},
                                 {"cy", v[3]},
                                 {"k1", v[4]},
                                 {"k2", v[5]},
                                 {is_fisheye ? "k3" : "p1", v[6]},
                                 {is_fisheye ? "k4" : "p2", v[7]}};
  if (!frame.mask.empty()) json["mask_path"] = frame.mask;
  for (int row = 0; row < 3; ++row)
    json["transform_matrix"].push_back({axes(row, 0), axes(row, 1), axes(row, 2), camera.centre()[row]});
  json["transform_matrix"].push_back({0, 0, 0, 1});
  return json;
}

// The 3-D points that two of the frames see.
std::string points_ply(const Result& result, const std::vector<NerfFrame>& frames,
                       const Execution& execution) {
  const std::vector<Point3D>& points = result.reconstruction.points;
  const std::vector<cv::Vec3i> colours = point_colours(result, execution);
  const auto is_exported = [&](Point point) {
    return std::ranges::binary_search(frames, point.object, {}, &NerfFrame::image);
  };
  std::string rows;
  for (size_t k = 0; k < points.size(); ++k) {
    if (points[k].group == 0 && std::ranges::count_if(result.tracks[points[k].track], is_exported) >= 2)
      rows +=
          fmt::format("{:.9g} {}\n", fmt::join(points[k].position.val, " "), fmt::join(colours[k].val, " "));
  }
  return fmt::format(
      "ply\nformat ascii 1.0\nelement vertex {}\nproperty float x\nproperty float y\nproperty float z\n"
      "property uchar red\nproperty uchar green\nproperty uchar blue\nend_header\n{}",
      std::ranges::count(rows, '\n'), rows);
}

}  // namespace

TrainingSummary export_nerfstudio(const Result& result, const Path& folder, const Execution& execution,
                                  const TrainingOptions& options) {
  const TrainingSet set(result, options, execution);
  warn_of_shutter(result, execution);
  OutputFolder output(folder, execution);
  check_no_reduced_copies(folder);
  if (OutputFolder::written_files(folder).contains("sparse/0/cameras.bin"))
    refuse("{}: this folder holds the export of --splat; choose another folder", folder.string());
  if (OutputFolder::written_files(folder).contains("stereo/fusion.cfg"))
    refuse("{}: this folder holds the export of --dense; choose another folder", folder.string());
  std::vector<NerfFrame> frames = nerf_frames(result, set, folder, execution);
  nlohmann::ordered_json scene = {{"camera_model", unify_lenses(frames, execution)},
                                  {"ply_file_path", "points.ply"},
                                  {"frames", nlohmann::ordered_json::array()}};
  stage_pictures(result, set, frames, output, execution);
  for (const NerfFrame& frame : frames) scene["frames"].push_back(frame_json(frame));
  output.stage("transforms.json", scene.dump(2) + '\n');
  output.stage("points.ply", points_ply(result, frames, execution));
  stage_origin(result.world, "", output, execution);
  output.commit();
  return {static_cast<int>(frames.size()), set.has_masks()};
}

}  // namespace matchlift
