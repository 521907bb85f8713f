#include "io/model_tables.h"

#include <fmt/format.h>

#include <algorithm>

#include "io/csv_writer.h"
#include "io/table.h"

namespace matchlift {
namespace {

const std::vector<std::string> kCameraColumns = {
    "image", "group", "doubtful", "model", "fx",  "fy",  "cx",  "cy",  "d1",  "d2", "d3", "d4",
    "r11",   "r12",   "r13",      "r21",   "r22", "r23", "r31", "r32", "r33", "tx", "ty", "tz"};
const std::vector<std::string> kLaterCameraColumns = {"uncertainty", "baseline", "readout",
                                                      "wx",          "wy",       "wz"};  // of format 3
const std::vector<std::string> kPointColumns = {"track", "group", "x", "y", "z", "error"};

double finite_number(Table& table, int column) {
  const double value = table.number(column);
  if (!std::isfinite(value)) table.fail("a number is not finite");
  return value;
}

int group_in(const Table& table, const Result& result) {
  if (table.index(1) >= std::ssize(result.input.images)) table.fail("there are more groups than images");
  return static_cast<int>(table.index(1));
}

void read_later_columns(Table& table, Camera& camera) {
  const int first = static_cast<int>(kCameraColumns.size());
  const auto has = [&](int k) { return table.has(first + k) && !table.blank(first + k); };
  if (has(0)) camera.uncertainty = finite_number(table, first);
  if (has(1)) camera.has_baseline = table.index(first + 1) != 0;
  if (has(2)) {
    camera.lens.shutter.reads_columns = table.name(first + 2) == "columns";
    if (!camera.lens.shutter.reads_columns && table.name(first + 2) != "rows")
      table.fail("the readout must be rows or columns");
  }
  for (int k = 0; k < 3; ++k)
    camera.lens.shutter.turn[k] = has(3 + k) ? finite_number(table, first + 3 + k) : 0;
}

}  // namespace

std::string cameras_csv(const Result& result) {
  // Cameras that were read from format 2 are written as they were.
  const std::vector<Camera>& cameras = result.reconstruction.cameras;
  const bool is_later =
      result.world.frame != WorldFrame::kArbitrary || std::ranges::any_of(cameras, [](const Camera& camera) {
        return camera.uncertainty > 0 || !camera.has_baseline || camera.lens.shutter != Shutter();
      });
  std::vector<std::string> columns = kCameraColumns;
  if (is_later) columns.insert(columns.end(), kLaterCameraColumns.begin(), kLaterCameraColumns.end());
  CsvWriter csv(fmt::format("{}", fmt::join(columns, ",")));
  for (size_t image = 0; image < cameras.size(); ++image) {
    const Camera& camera = cameras[image];
    const Lens& lens = camera.lens;
    const cv::Matx33d& r = camera.rotation;
    const cv::Vec3d& t = camera.translation;
    const std::array<double, 4>& d = lens.distortion;
    const auto& [turn, reads_columns] = lens.shutter;
    const auto row = [&](const auto&... later) {
      csv.row(result.input.images[image].name, camera.group, camera.doubtful ? 1 : 0,
              kLensModelNames.at(static_cast<size_t>(lens.model)), lens.focal.x, lens.focal.y, lens.centre.x,
              lens.centre.y, d[0], d[1], d[2], d[3], r(0, 0), r(0, 1), r(0, 2), r(1, 0), r(1, 1), r(1, 2),
              r(2, 0), r(2, 1), r(2, 2), t[0], t[1], t[2], later...);
    };
    if (camera.group < 0) continue;
    if (is_later) {
      row(camera.uncertainty > 0 ? fmt::format("{:.3g}", camera.uncertainty) : "",
          camera.has_baseline ? 1 : 0, reads_columns ? "columns" : "rows", turn[0], turn[1], turn[2]);
    } else {
      row();
    }
  }
  return csv.text();
}

std::string points3d_csv(const Result& result) {
  CsvWriter csv(fmt::format("{}", fmt::join(kPointColumns, ",")));
  for (const Point3D& point : result.reconstruction.points) {
    const auto row = [&](const auto& at) {
      csv.row(point.track, point.group, at[0], at[1], at[2], std::round(point.error * 1000) / 1000);
    };
    // A given world may have its origin thousands of kilometres away.
    result.world.frame == WorldFrame::kGiven ? row(point.position) : row(cv::Vec3f(point.position));
  }
  return csv.text();
}

void read_cameras_csv(Text text, Result& result) {
  result.reconstruction.cameras.resize(result.input.images.size());
  for (Table table(std::move(text), kCameraColumns, kLaterCameraColumns); table.next();) {
    const std::optional<int> image = result.input.find_image(table.name(0));
    if (!image) table.fail(result.input.unknown_image(table.name(0)));
    const auto* const model = std::ranges::find(kLensModelNames, table.name(3));
    if (model == kLensModelNames.end())
      table.fail("the model must be perspective, fisheye or equirectangular");
    std::array<double, 20> v{};
    for (int k = 0; k < std::ssize(v); ++k) v[k] = finite_number(table, 4 + k);
    if (std::min(v[0], v[1]) <= 0) table.fail("a focal length must be positive");
    result.reconstruction.cameras[*image] = {{static_cast<LensModel>(model - kLensModelNames.begin()),
                                              {v[0], v[1]},
                                              {v[2], v[3]},
                                              {v[4], v[5], v[6], v[7]}},
                                             cv::Matx33d(&v[8]),
                                             cv::Vec3d(&v[17]),
                                             group_in(table, result),
                                             table.index(2) != 0};
    read_later_columns(table, result.reconstruction.cameras[*image]);
  }
}

void read_points3d_csv(Text text, Result& result) {
  std::vector<Point3D>& points = result.reconstruction.points;
  for (Table table(std::move(text), kPointColumns); table.next();) {
    if (table.index(0) >= std::ssize(result.tracks)) table.fail("tracks.csv has no such track");
    if (!points.empty() && table.index(0) <= points.back().track) table.fail("the tracks are out of order");
    points.push_back({static_cast<int>(table.index(0)),
                      group_in(table, result),
                      {finite_number(table, 2), finite_number(table, 3), finite_number(table, 4)},
                      static_cast<float>(finite_number(table, 5))});
  }
}

}  // namespace matchlift
