#include "io/truth_files.h"

#include <fmt/format.h>

#include <algorithm>
#include <opencv2/core.hpp>

#include "io/dense_files.h"
#include "io/read_tables.h"
#include "io/table.h"
#include "io/true_cameras.h"

namespace matchlift {
namespace {

namespace fs = std::filesystem;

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
  Truth truth{.cameras = read_true_cameras(dataset, collection),
              .dense = read_dense_truths(dataset, collection)};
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
