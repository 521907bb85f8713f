#include "io/true_cameras.h"

#include <algorithm>
#include <map>
#include <nlohmann/json.hpp>
#include <opencv2/core.hpp>
#include <sstream>

#include "io/table.h"
#include "io/truth_files.h"

namespace matchlift {
namespace {

namespace fs = std::filesystem;

using Cameras = std::map<std::string, cv::Matx34d>;  // by file name

std::vector<double> numbers_in(std::istream& words, const Path& file, size_t least) {
  std::vector<double> numbers;
  for (std::string word; words >> word;) {
    const std::optional<double> number = parse_number(word);
    if (!number || !(std::abs(*number) < 1e30)) refuse("{}: \"{}\" is not a number", file.string(), word);
    numbers.push_back(*number);
  }
  if (numbers.size() < least)
    refuse("{}: {} numbers were expected, and there are {}", file.string(), least, numbers.size());
  return numbers;
}

cv::Matx34d camera_matrix(const cv::Matx33d& intrinsics, const cv::Matx33d& r, const cv::Vec3d& t) {
  return intrinsics * cv::Matx34d(r(0, 0), r(0, 1), r(0, 2), t[0], r(1, 0), r(1, 1), r(1, 2), t[1], r(2, 0),
                                  r(2, 1), r(2, 2), t[2]);
}

// Strecha: K, distortion, world_from_camera R, centre, size.
void read_strecha_camera(const Path& file, const Collection& collection, Cameras& cameras) {
  const std::vector<double> v = read_numbers(file, 26);
  const std::optional<int> image = collection.find_image(file.stem().string());
  if (image && !collection.images[*image].fingerprint.empty()) {
    if (const cv::Size size = collection.views[*image].size; cv::Size2d(size) != cv::Size2d(v[24], v[25]))
      refuse("{}: the camera is for {} x {} pixels, and its image is {} x {}", file.string(), v[24], v[25],
             size.width, size.height);
  }
  const cv::Matx33d rotation = cv::Matx33d(&v[12]).t();
  cameras[file.stem()] = camera_matrix(cv::Matx33d(v.data()), rotation, -(rotation * cv::Vec3d(&v[21])));
}

// Middlebury: a count, then a line of name, K, R, t for each image. Returns whether each R is a rotation.
bool read_middlebury_cameras(const Path& file, Cameras& cameras) {
  std::istringstream lines(read_file(file));
  std::string line;
  bool are_poses = true;
  for (std::getline(lines, line); std::getline(lines, line);) {
    std::istringstream words(line);
    if (std::string name; words >> name) {
      const std::vector<double> v = numbers_in(words, file, 21);
      const cv::Matx33d rotation(&v[9]);
      cameras[name] = camera_matrix(cv::Matx33d(v.data()), rotation, cv::Vec3d(&v[18]));
      are_poses = are_poses && cv::norm(rotation * rotation.t() - cv::Matx33d::eye()) < 0.01;
    }
  }
  return are_poses;
}

// NeRF: world_from_camera, with y up and the view along -z.
void read_nerf_cameras(const Path& file, cv::Size size, Cameras& cameras) {
  try {
    const nlohmann::json scene = nlohmann::json::parse(read_file(file));
    const double focal = size.width / 2.0 / std::tan(scene.at("camera_angle_x").get<double>() / 2);
    const cv::Matx33d intrinsics(focal, 0, (size.width - 1) / 2.0, 0, focal, (size.height - 1) / 2.0, 0, 0,
                                 1);
    for (const nlohmann::json& frame : scene.at("frames")) {
      cv::Matx44d world_from_camera;
      for (int k = 0; k < 16; ++k)
        world_from_camera.val[k] = frame.at("transform_matrix").at(k / 4).at(k % 4);
      const cv::Matx44d pose = (world_from_camera * cv::Matx44d::diag({1, -1, -1, 1})).inv();
      const Path name = Path(frame.at("file_path").get<std::string>()).filename();
      cameras[name] = cameras[name.string() + ".png"] = intrinsics * pose.get_minor<3, 4>(0, 0);
    }
  } catch (const nlohmann::json::exception& error) {
    refuse("{}: {}", file.string(), error.what());
  }
}

}  // namespace

std::vector<double> read_numbers(const Path& file, size_t least) {
  std::istringstream words(read_file(file));
  return numbers_in(words, file, least);
}

std::vector<cv::Matx34d> read_true_cameras(const Path& dataset, const Collection& collection) {
  Cameras cameras;
  std::error_code absent;
  for (const Path& file : fs::directory_iterator(dataset / "gt_dense_cameras", absent)) {
    if (file.extension() == ".camera") read_strecha_camera(file, collection, cameras);
  }
  for (const Path& file : fs::directory_iterator(dataset)) {
    if (file.string().ends_with("_par.txt")) read_middlebury_cameras(file, cameras);
    if (file.filename() == "transforms_test.json")
      read_nerf_cameras(file, collection.views.front().size, cameras);
  }
  if (cameras.empty()) return {};
  std::vector<cv::Matx34d> ordered;
  for (const Image& image : collection.images) {
    const auto camera = cameras.find(Path(image.name).filename());
    if (camera == cameras.end())
      refuse("{}: there is no camera for the image {}", dataset.string(), image.name);
    ordered.push_back(camera->second);
  }
  return ordered;
}

bool has_true_cameras(const Path& dataset) {
  return std::ranges::any_of(fs::directory_iterator(dataset), [](const fs::directory_entry& entry) {
    const std::string name = entry.path().filename();
    return name == "gt_dense_cameras" || name.ends_with("_par.txt") || name == "transforms_test.json";
  });
}

bool has_true_poses(const Path& dataset) {
  Cameras cameras;
  return has_true_cameras(dataset) &&
         std::ranges::all_of(fs::directory_iterator(dataset), [&](const Path& file) {
           return !file.string().ends_with("_par.txt") || read_middlebury_cameras(file, cameras);
         });
}

}  // namespace matchlift
