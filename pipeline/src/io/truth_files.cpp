#include "matchlift/io/truth_files.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <nlohmann/json.hpp>
#include <opencv2/core.hpp>
#include <sstream>

#include "matchlift/io/dense_files.h"
#include "matchlift/io/read_tables.h"
#include "matchlift/io/table.h"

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

std::vector<double> read_numbers(const Path& file, size_t least) {
  std::istringstream words(read_file(file));
  return numbers_in(words, file, least);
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

std::vector<cv::Matx34d> read_cameras(const Path& dataset, const Collection& collection) {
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

// The last number in a file's name: the 3 of img3.ppm.
std::string frame_number(const std::string& image) {
  const std::string stem = Path(image).stem();
  return stem.substr(stem.find_last_not_of("0123456789") + 1);
}

// Oxford: H1toKp takes image 1 to image K. The labels are a grid on image 1, carried by those.
void read_homographies(const Path& dataset, const Collection& collection, Truth& truth) {
  constexpr int kGrid = 14;
  for (const Image& image : collection.images) {
    const std::string number = frame_number(image.name);
    truth.homographies.push_back(
        number == "1" ? cv::Matx33d::eye()
                      : cv::Matx33d(read_numbers(dataset / ("H1to" + number + "p"), 9).data()));
  }
  const auto step = [](int k) { return 0.05 + 0.9 * k / (kGrid - 1); };
  for (int k = 0; k < kGrid * kGrid; ++k) {
    const cv::Vec3d first(step(k / kGrid) * collection.views.front().size.width,
                          step(k % kGrid) * collection.views.front().size.height, 1);
    Label label{std::to_string(k)};
    for (int image = 0; image < std::ssize(collection.images); ++image) {
      const cv::Vec3d mapped = truth.homographies[image] * first;
      const cv::Point2d position(mapped[0] / mapped[2], mapped[1] / mapped[2]);
      if (cv::Rect2d({}, cv::Size2d(collection.views[image].size)).contains(position))
        label.positions.emplace_back(image, position);
    }
    truth.labels.push_back(std::move(label));
  }
}

Truth read_dataset(const Path& dataset, const Collection& collection, const std::string& encoding,
                   const Execution& execution) {
  Truth truth{.cameras = read_cameras(dataset, collection), .dense = read_dense_truths(dataset, collection)};
  if (fs::exists(dataset / "H1to2p")) {
    read_homographies(dataset, collection, truth);
  } else if (fs::exists(dataset / "labels.csv")) {
    truth.labels = read_labels(read_text(dataset / "labels.csv", encoding, execution), collection, execution);
  } else if (fs::exists(dataset / "truth.csv")) {
    truth.identities = read_tracks(read_text(dataset / "truth.csv", encoding, execution), collection, true);
  } else {
    for (int image = 0; image < std::ssize(collection.images); ++image) {
      const std::vector<cv::Point2f> landmarks = read_landmarks(dataset, collection.images[image].name);
      while (truth.labels.size() < landmarks.size())
        truth.labels.push_back({std::to_string(truth.labels.size())});
      for (size_t k = 0; k < landmarks.size(); ++k)
        truth.labels[k].positions.emplace_back(image, landmarks[k]);
    }
  }
  if (truth.cameras.empty() && truth.labels.empty() && truth.identities.empty() && truth.dense.empty()) {
    refuse(
        "{}: this folder has no labels.csv, truth.csv, homographies, cameras or landmarks, and no flow or "
        "disparity",
        dataset.string());
  }
  return truth;
}

}  // namespace

Truth read_truth(const Path& path, const Collection& collection, const std::string& encoding,
                 const Execution& execution) {
  Truth truth;
  if (fs::is_directory(path)) {
    truth = read_dataset(path, collection, encoding, execution);
  } else {
    // Positions come first: another run's tracks.csv has both, and numbers its points its own way.
    Table table(read_text(path, encoding, execution), {"track", "image"}, {"x", "y", "point"});
    if (!table.next()) refuse("{}: the table has no rows", path.string());
    if (table.has(4) && (table.missing(2) || !collection.has_positions())) {
      truth.identities = read_tracks(std::move(table).text(), collection, true);
    } else {
      truth.labels = read_labels(std::move(table).text(), collection, execution);
    }
    if (truth.identities.empty() &&
        std::ranges::none_of(truth.labels, [](const Label& label) { return label.positions.size() > 1; })) {
      refuse("{}: no label is in two images, so there is nothing to score", path.string());
    }
  }
  if (truth.identities.empty() && !collection.has_positions()) {
    refuse("{}: this truth is made of positions, and the result has none; give a table of track,image,point",
           path.string());
  }
  return truth;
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

std::vector<cv::Point2f> read_landmarks(const Path& dataset, const std::string& image) {
  const std::string name = Path(image).filename();
  const std::optional<double> frame = parse_number(frame_number(name));
  if (!frame) return {};
  const std::string stem =
      fmt::format("{}{}", name.substr(0, name.find('.')), *frame + 1);  // frames count from 0, these from 1
  std::vector<cv::Point2f> landmarks;
  for (const Path& file : {dataset / "label" / stem, dataset / (stem + ".txt")}) {
    if (!fs::exists(file) || !landmarks.empty()) continue;
    const std::vector<double> numbers = read_numbers(file, 2);
    for (size_t k = 0; k + 1 < numbers.size(); k += 2) landmarks.emplace_back(numbers[k], numbers[k + 1]);
  }
  return landmarks;
}

Path images_of_dataset(const Path& dataset) {
  return fs::is_directory(dataset / "images") ? dataset / "images" : dataset;
}

}  // namespace matchlift
