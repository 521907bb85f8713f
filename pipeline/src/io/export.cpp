#include "matchlift/pipeline/export.h"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <opencv2/core/quaternion.hpp>

#include "matchlift/io/colmap.h"
#include "matchlift/io/colmap_cameras.h"
#include "matchlift/io/output_folder.h"
#include "matchlift/io/result_images.h"
#include "matchlift/io/text.h"

namespace matchlift {
namespace {

namespace fs = std::filesystem;

// Each image's camera in its pixels as stored; of group -1 where there is none.
std::vector<Camera> exported_cameras(const Result& result, const Execution& execution) {
  if (result.reconstruction.registered() == 0)
    refuse(
        "this result has no cameras; they need three or more views of a scene with depth, and a run by this "
        "version");
  std::vector<Camera> cameras;
  for (size_t k = 0; k < result.input.images.size(); ++k) {
    const Image& image = result.input.images[k];
    const Camera& camera = result.reconstruction.cameras[k];
    cameras.push_back(stored_camera(camera, image, result.input.views[k]).value_or(Camera()));
    if (cameras.back().group != camera.group)
      execution.warn(image.name + " is left out, since its EXIF orientation mirrors it");
    if (cameras.back().doubtful)
      execution.warn(fmt::format("the camera of {} is doubtful, and may be far off", image.name));
  }
  return cameras;
}

// For each 3-D point, as red, green and blue in the first image of its track; grey where that cannot be read.
std::vector<cv::Vec3i> point_colours(const Result& result, const Execution& execution) {
  constexpr int kSide = 800;
  const std::vector<Point3D>& points = result.reconstruction.points;
  const std::vector<Path> files = image_files(result);
  std::vector<cv::Vec3i> colours(points.size(), cv::Vec3i::all(128));
  execution.attempt("the 3-D points are grey", [&] {
    execution.for_each(static_cast<int>(files.size()), [&](int image) {
      if (files[image].empty()) return;
      const cv::Mat3b pixels = decode_image(read_file(files[image]), Colour::kBgr, kSide).pixels;
      const View& view = result.input.views[image];
      for (size_t k = 0; k < points.size(); ++k) {
        const Point first = result.tracks[points[k].track].front();
        if (first.object != image) continue;
        const cv::Point at = rescale(view.points[first.index], view.size, pixels.size());
        if (cv::Rect({}, pixels.size()).contains(at))
          colours[k] = {pixels(at)[2], pixels(at)[1], pixels(at)[0]};
      }
    });
  });
  return colours;
}

void stage_colmap_model(const Result& result, const std::vector<Camera>& cameras,
                        const std::vector<cv::Vec3i>& colours, int group, OutputFolder& folder) {
  const Collection& input = result.input;
  std::vector<std::vector<int>> point_ids;
  for (const View& view : input.views) point_ids.emplace_back(view.points.size(), -1);
  std::string points = "# POINT3D_ID, X, Y, Z, R, G, B, ERROR, TRACK[] as (IMAGE_ID, POINT2D_IDX)\n";
  for (size_t k = 0; k < colours.size(); ++k) {
    const Point3D& point = result.reconstruction.points[k];
    Track seen = result.tracks[point.track];
    std::erase_if(seen, [&](Point member) { return cameras[member.object].group != group; });
    if (point.group != group || seen.size() < 2) continue;
    points += fmt::format("{} {} {} {}", point.track + 1, fmt::join(point.position.val, " "),
                          fmt::join(colours[k].val, " "), point.error);
    for (const auto [image, index] : seen) {
      point_ids[image][index] = point.track + 1;
      points += fmt::format(" {} {}", image + 1, index);
    }
    points += '\n';
  }
  std::string lenses = "# CAMERA_ID, MODEL, WIDTH, HEIGHT, PARAMS[]\n";
  std::string images =
      "# IMAGE_ID, QW, QX, QY, QZ, TX, TY, TZ, CAMERA_ID, NAME\n# POINTS2D[] as (X, Y, POINT3D_ID)\n";
  for (int image = 0; image < std::ssize(cameras); ++image) {
    const Camera& camera = cameras[image];
    if (camera.group != group) continue;
    const auto shares_lens = [&](const Camera& other) {
      return other.group == group && other.lens == camera.lens;
    };
    const auto first = std::ranges::find_if(cameras, shares_lens) - cameras.begin();
    const cv::Size size = stored_size(input.images[image], input.views[image]);
    const ColmapLens lens = colmap_lens(camera.lens);
    if (first == image)
      lenses += fmt::format("{} {} {} {} {}\n", first + 1, lens.name, size.width, size.height,
                            fmt::join(lens.parameters, " "));
    if (camera.doubtful) images += "# The next camera is doubtful.\n";
    const cv::Quatd q = cv::Quatd::createFromRotMat(camera.rotation);
    images += fmt::format("{} {} {} {} {} {} {} {}\n", image + 1, q.w, q.x, q.y, q.z,
                          fmt::join(camera.translation.val, " "), first + 1, input.images[image].name);
    const std::vector<cv::Point2f> keypoints = stored_keypoints(input.images[image], input.views[image]);
    for (size_t k = 0; k < keypoints.size(); ++k)
      images +=
          fmt::format("{}{} {} {}", k == 0 ? "" : " ", keypoints[k].x, keypoints[k].y, point_ids[image][k]);
    images += '\n';
  }
  folder.stage("cameras.txt", lenses);
  folder.stage("images.txt", images);
  folder.stage("points3D.txt", points);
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
  write_file_atomically(file, tracks_database(result).bytes());
}

void export_colmap_model(const Result& result, const Path& folder, const Execution& execution) {
  const std::vector<Camera> cameras = exported_cameras(result, execution);
  if (std::ranges::any_of(result.input.images,
                          [](const Image& image) { return image.name.find(' ') != std::string::npos; }))
    execution.warn("some images have a space in their name, where COLMAP's reader of text models ends it");
  const std::vector<cv::Vec3i> colours = point_colours(result, execution);
  for (int group = 0; group <= std::ranges::max(cameras, {}, &Camera::group).group; ++group) {
    OutputFolder output(group == 0 ? folder : folder / std::to_string(group), execution);
    stage_colmap_model(result, cameras, colours, group, output);
    output.commit();
  }
}

void export_nerfstudio(const Result& result, const Path& folder, const Execution& execution) {
  const std::vector<Camera> cameras = exported_cameras(result, execution);
  OutputFolder output(folder, execution);
  const Path images = result.image_folder.empty() ? "images" : fs::proximate(result.image_folder, folder);
  nlohmann::ordered_json scene = {{"camera_model", "OPENCV"},
                                  {"ply_file_path", "points.ply"},
                                  {"frames", nlohmann::ordered_json::array()}};
  for (size_t k = 0; k < cameras.size(); ++k) {
    if (cameras[k].group != 0) continue;
    const Image& image = result.input.images[k];
    scene["camera_model"] = colmap_lens(cameras[k].lens).name;
    scene["frames"].push_back(
        nerfstudio_frame(cameras[k], stored_size(image, result.input.views[k]), images / image.name));
  }
  const std::vector<Point3D>& points = result.reconstruction.points;
  const std::vector<cv::Vec3i> colours = point_colours(result, execution);
  std::string ply = fmt::format(
      "ply\nformat ascii 1.0\nelement vertex {}\nproperty float x\nproperty float y\nproperty float z\n"
      "property uchar red\nproperty uchar green\nproperty uchar blue\nend_header\n",
      std::ranges::count(points, 0, &Point3D::group));
  for (size_t k = 0; k < points.size(); ++k) {
    if (points[k].group == 0)
      ply += fmt::format("{:g} {}\n", fmt::join(points[k].position.val, " "), fmt::join(colours[k].val, " "));
  }
  output.stage("transforms.json", scene.dump(2) + '\n');
  output.stage("points.ply", ply);
  output.commit();
}

}  // namespace matchlift
