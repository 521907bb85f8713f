#include "matchlift/pipeline/export.h"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <opencv2/core.hpp>

#include "export/parts.h"
#include "io/colmap.h"
#include "io/colmap_model.h"
#include "io/result_images.h"
#include "io/world_files.h"

namespace matchlift {
namespace {

namespace fs = std::filesystem;

// Each image's camera in its pixels as stored; of group -1 where there is none.
std::vector<Camera> exported_cameras(const Result& result, const Execution& execution) {
  check_cameras(result, execution);
  warn_of_shutter(result, execution);
  std::vector<Camera> cameras(result.input.images.size());
  std::vector<int> all(cameras.size());
  std::iota(all.begin(), all.end(), 0);
  warn_of_doubtful(result, all, execution);
  for (const int image : all) {
    if (result.reconstruction.cameras[image].group >= 0)
      cameras[image] = camera_as_stored(result, image, execution).value_or(Camera());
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
    model.images[known[k].id] = {known[k].name, id, cameras[k],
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
  ResultImages(result).check_all(execution);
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

}  // namespace matchlift
