#include "matchlift/pipeline/export.h"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <opencv2/core.hpp>

#include "export/parts.h"
#include "io/colmap_model.h"
#include "io/world_files.h"
#include "matchlift/features/pages.h"
#include "matchlift/io/colmap.h"
#include "matchlift/io/frames.h"
#include "matchlift/io/output_folder.h"
#include "matchlift/io/result_images.h"
#include "matchlift/io/text.h"

namespace matchlift {
namespace {

namespace fs = std::filesystem;

// Each image's camera in its pixels as stored; of group -1 where there is none.
std::vector<Camera> exported_cameras(const Result& result, const Execution& execution) {
  check_cameras(result, execution);
  const std::vector<Camera>& found = result.reconstruction.cameras;
  if (std::ranges::any_of(
          found, [](const Camera& camera) { return camera.group >= 0 && camera.lens.shutter.rolls(); }))
    execution.warn(
        "this format has no rolling shutter, so each pose holds for the middle of its image only; "
        "cameras.csv has the rest");
  std::vector<Camera> cameras;
  for (size_t k = 0; k < result.input.images.size(); ++k) {
    const Image& image = result.input.images[k];
    const Camera& camera = result.reconstruction.cameras[k];
    cameras.push_back(stored_camera(camera, image, result.input.views[k]).value_or(Camera()));
    if (cameras.back().group != camera.group)
      execution.warn(image.name + " is left out, since its EXIF orientation mirrors it");
  }
  return cameras;
}

// With the ids and camera models of the exported database. Returns whether COLMAP can load the two together.
bool fill_model(const Result& result, const std::vector<Camera>& cameras,
                const std::vector<DatabaseImage>& known, const std::vector<cv::Vec3i>& colours, int group,
                SparseModel& model) {
  const Collection& input = result.input;
  int64_t spare_id = std::ranges::max(known, {}, &DatabaseImage::camera).camera;
  bool agrees = true;
  for (size_t k = 0; k < cameras.size(); ++k) {
    if (cameras[k].group != group) continue;
    const cv::Size size = stored_size(input.images[k], input.views[k]);
    const ColmapLens lens = colmap_lens(cameras[k].lens, size, known[k].lens.model);
    int64_t id = known[k].camera;
    if (model.cameras.contains(id) && model.cameras[id].lens != lens) id = ++spare_id;
    agrees = agrees && id == known[k].camera && lens.model == known[k].lens.model;
    model.cameras[id] = {lens, size};
    model.images[known[k].id] = {input.images[k].name, id, cameras[k],
                                 stored_keypoints(input.images[k], input.views[k])};
  }
  for (size_t k = 0; k < colours.size(); ++k) {
    const Point3D& point = result.reconstruction.points[k];
    SparseModel::Landmark landmark{point.position, colours[k], point.error};
    for (const auto [image, index] : result.tracks[point.track]) {
      if (cameras[image].group == group) landmark.seen.emplace_back(known[image].id, index);
    }
    if (point.group == group && landmark.seen.size() >= 2)
      model.points[point.track + 1] = std::move(landmark);
  }
  return agrees;
}

bool has_rows(const Database& database, const char* table) {
  return database.query(fmt::format("SELECT 1 FROM sqlite_master WHERE name = '{}'", table).c_str()).next() &&
         database.query(fmt::format("SELECT 1 FROM {}", table).c_str()).next();
}

// Nerfstudio's cameras look along -z with y up, and it wants world_from_camera.
nlohmann::ordered_json nerfstudio_frame(const Camera& camera, cv::Size size, const Path& file) {
  const cv::Matx33d axes = camera.rotation.t() * cv::Matx33d::diag({1, -1, -1});
  const std::vector<double> v = colmap_lens(camera.lens).parameters;
  const bool is_fisheye = camera.lens.model == LensModel::kFisheye;
  nlohmann::ordered_json frame = {{"file_path", as_utf8(file.string())},
                                  {"w", size.width},
                                  {"h", size.height},
                                  {"fl_x", v[0]},
                                  {"fl_y", v[1]},
                                  {"cx", v[2]},
                                  {"cy", v[3]},
                                  {"k1", v[4]},
                                  {"k2", v[5]},
                                  {is_fisheye ? "k3" : "p1", v[6]},
                                  {is_fisheye ? "k4" : "p2", v[7]}};
  for (int row = 0; row < 3; ++row)
    frame["transform_matrix"].push_back({axes(row, 0), axes(row, 1), axes(row, 2), camera.centre()[row]});
  frame["transform_matrix"].push_back({0, 0, 0, 1});
  return frame;
}

}  // namespace

void export_colmap_database(const Result& result, const Path& file, const Execution& execution) {
  if (fs::exists(fs::symlink_status(file)))
    refuse("{}: the file exists, and COLMAP may have added to it; remove it, or choose another name",
           file.string());
  if (const Path log = file.string() + "-wal"; fs::exists(log))
    refuse("{}: SQLite would apply this old log to the new database; remove it", log.string());
  if (!fs::is_directory(fs::absolute(file).parent_path()))
    refuse("{}: its folder does not exist", file.string());
  if (!result.input.has_positions())
    refuse("{}: COLMAP needs every point's position, and the result lacks them", file.string());
  if (result.database.empty() && result.image_folder.empty())
    execution.warn(
        "the images' sizes were guessed from their points; `matchlift solve --images DIR` reads the true "
        "ones");
  const Database database = tracks_database(result);
  if (has_rows(database, "pose_priors"))
    execution.warn(
        fmt::format("{} keeps the input's pose priors, which may hold positions on Earth", file.string()));
  write_file_atomically(file, database.bytes());
}

void export_colmap_model(const Result& result, const Path& folder, const Execution& execution) {
  const std::vector<Camera> cameras = exported_cameras(result, execution);
  const Database database = cameras_database(result);
  const std::vector<DatabaseImage> known = database_images(result.input, database);
  const std::vector<cv::Vec3i> colours = point_colours(result, execution);
  for (int group = 0; group <= std::ranges::max(cameras, {}, &Camera::group).group; ++group) {
    OutputFolder output(group == 0 ? folder : folder / std::to_string(group), execution);
    SparseModel model;
    const bool agrees = fill_model(result, cameras, known, colours, group, model);
    if (group == 0 && (!agrees || has_rows(database, "rig_sensors"))) {
      execution.warn(fmt::format(
          "COLMAP will not load this model together with the database, since {}",
          agrees ? "the model has no rigs" : "images that share a camera there have different lenses"));
    }
    stage_model(model, output, execution);
    if (group == 0) stage_origin(result.world, "", output, execution);
    output.commit();
  }
}

// Nerfstudio takes a JPEG as it is stored. Whether it turns another format depends on that format and on the
// version of Pillow, so those get an upright copy.
void export_nerfstudio(const Result& result, const Path& folder, const Execution& execution) {
  const std::vector<Camera> cameras = exported_cameras(result, execution);
  OutputFolder output(folder, execution);
  const Path images = result.image_folder.empty() ? "images" : fs::proximate(result.image_folder, folder);
  const std::vector<Path> files = image_files(result);
  nlohmann::ordered_json scene = {{"camera_model", "OPENCV"},
                                  {"ply_file_path", "points.ply"},
                                  {"frames", nlohmann::ordered_json::array()}};
  for (size_t k = 0; k < cameras.size(); ++k) {
    if (cameras[k].group != 0) continue;
    const Image& image = result.input.images[k];
    const View& view = result.input.views[k];
    scene["camera_model"] = colmap_lens(cameras[k].lens).name();
    Path file = images / image.name;
    const bool needs_turning =
        image.orientation != 1 && !files[k].empty() && read_start(files[k], 2) != "\xFF\xD8";
    if (needs_turning || (is_temporary(result.image_folder) && !files[k].empty())) {
      file = Path("images") / (image.name + (needs_turning ? ".png" : ""));
      const std::string bytes = read_file(files[k]);
      output.stage(file.string(), needs_turning ? page_as_png(bytes, 0) : bytes);
    }
    scene["frames"].push_back(needs_turning
                                  ? nerfstudio_frame(result.reconstruction.cameras[k], view.size, file)
                                  : nerfstudio_frame(cameras[k], stored_size(image, view), file));
  }
  const std::vector<Point3D>& points = result.reconstruction.points;
  const std::vector<cv::Vec3i> colours = point_colours(result, execution);
  std::string ply = fmt::format(
      "ply\nformat ascii 1.0\nelement vertex {}\nproperty float x\nproperty float y\nproperty float z\n"
      "property uchar red\nproperty uchar green\nproperty uchar blue\nend_header\n",
      std::ranges::count(points, 0, &Point3D::group));
  for (size_t k = 0; k < points.size(); ++k) {
    if (points[k].group == 0)
      ply +=
          fmt::format("{:.9g} {}\n", fmt::join(points[k].position.val, " "), fmt::join(colours[k].val, " "));
  }
  output.stage("transforms.json", scene.dump(2) + '\n');
  output.stage("points.ply", ply);
  stage_origin(result.world, "", output, execution);
  output.commit();
}

}  // namespace matchlift
