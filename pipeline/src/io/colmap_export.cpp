// Writing COLMAP's database.
#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <opencv2/calib3d.hpp>

#include "changes/changes.h"
#include "geometry/linear_fit.h"
#include "io/colmap.h"
#include "io/result_images.h"
#include "io/text.h"
#include "thinned.h"

namespace matchlift {
namespace {

constexpr double kFocalGuess = 1.2;  // long sides, as COLMAP guesses it
enum TwoViewKind : int64_t { kCalibrated = 2, kUncalibrated = 3, kPlanarOrPanoramic = 6 };

constexpr int64_t kMostDescriptorBytes = 600'000'000;  // SQLite holds at most 1 GiB in memory
constexpr int kLeastFitted = 8;
constexpr size_t kMostFitted = 200;
constexpr double kPlanarTolerance = 0.0008;  // long sides
constexpr double kPlanarShare = 0.95;

void add_missing_tables(const Database& database) {
  for (const char* table :
       {"cameras (camera_id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, model INTEGER NOT NULL, "
        "width INTEGER NOT NULL, height INTEGER NOT NULL, params BLOB, prior_focal_length INTEGER NOT NULL)",
        "images (image_id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, name TEXT NOT NULL UNIQUE, "
        "camera_id INTEGER NOT NULL, prior_qw REAL, prior_qx REAL, prior_qy REAL, prior_qz REAL, "
        "prior_tx REAL, prior_ty REAL, prior_tz REAL)",
        "keypoints (image_id INTEGER PRIMARY KEY NOT NULL, rows INTEGER NOT NULL, cols INTEGER NOT NULL, "
        "data BLOB)",
        "descriptors (image_id INTEGER PRIMARY KEY NOT NULL, rows INTEGER NOT NULL, cols INTEGER NOT NULL, "
        "data BLOB)",
        "matches (pair_id INTEGER PRIMARY KEY NOT NULL, rows INTEGER NOT NULL, cols INTEGER NOT NULL, data "
        "BLOB)",
        "two_view_geometries (pair_id INTEGER PRIMARY KEY NOT NULL, rows INTEGER NOT NULL, cols INTEGER NOT "
        "NULL, "
        "data BLOB, config INTEGER NOT NULL, F BLOB, E BLOB, H BLOB, qvec BLOB, tvec BLOB)"}) {
    database.run(fmt::format("CREATE TABLE IF NOT EXISTS {}", table).c_str());
  }
}

std::vector<std::string> texts(const Database& database, const std::string& sql,
                               const std::vector<Database::Value>& values = {}) {
  std::vector<std::string> found;
  for (auto row = database.query(sql.c_str(), values); row.next();) found.emplace_back(row.bytes(0));
  return found;
}

// Images that share a lens share a camera. One that is not known is COLMAP's guess, for that image alone.
void add_images(const Result& result, const Database& database) {
  const Collection& input = result.input;
  const ResultImages files(result);
  std::vector<std::optional<Lens>> lenses;
  for (size_t k = 0; k < input.images.size(); ++k) {
    const Camera found = result.reconstruction.cameras.empty() ? Camera() : result.reconstruction.cameras[k];
    const std::optional<Lens> lens = found.group >= 0 && !found.doubtful ? found.lens : input.views[k].lens;
    lenses.push_back(lens ? std::optional(stored_lens(*lens, input.images[k], input.views[k]))
                          : std::nullopt);
  }
  for (int64_t k = 0; k < std::ssize(lenses); ++k) {
    const int64_t first = lenses[k] ? std::ranges::find(lenses, lenses[k]) - lenses.begin() : k;
    const cv::Size size = stored_size(input.images[k], input.views[k]);
    const Lens lens = lenses[k].value_or(plain_lens(size, kFocalGuess * input.views[k].long_side()));
    auto [model, v] = colmap_lens(lens);
    // COLMAP's mapper frees every term, which is too many for one image.
    if (lens.model == LensModel::kPerspective && (!lenses[k] || std::ranges::count(lenses, lenses[k]) < 3)) {
      model = kColmapSimpleRadial;
      v = {v[0], v[2], v[3], v[4]};
    }
    if (first == k) {
      database.run(
          "INSERT INTO cameras VALUES (?, ?, ?, ?, ?, ?)",
          {k + 1, model, int64_t{size.width}, int64_t{size.height}, as_blob(v), int64_t{lenses[k] ? 1 : 0}});
    }
    database.run("INSERT INTO images (image_id, name, camera_id) VALUES (?, ?, ?)",
                 {k + 1, files.spelling(static_cast<int>(k)), first + 1});
  }
}

void replace_narrow_cameras(const Result& result, const Database& database) {
  const std::vector<DatabaseImage> images = database_images(result.input, database);
  std::map<int64_t, std::vector<ColmapLens>> found;  // by camera
  for (size_t k = 0; k < result.reconstruction.cameras.size(); ++k) {
    const Image& image = result.input.images[k];
    const View& view = result.input.views[k];
    if (result.reconstruction.cameras[k].group != 0) continue;
    found[images[k].camera].push_back(
        colmap_lens(stored_lens(result.reconstruction.cameras[k].lens, image, view), stored_size(image, view),
                    images[k].lens.model));
  }
  for (const auto& [camera, lenses] : found) {
    if (std::ranges::count(lenses, lenses.front()) < std::ssize(lenses)) continue;
    database.run("UPDATE cameras SET model = ?1, params = ?2 WHERE camera_id = ?3 AND model != ?1",
                 {lenses.front().model, as_blob(lenses.front().parameters), camera});
  }
}

struct StoredImage {
  int64_t id = 0;
  Lens lens;
  bool is_calibrated = false;
  double side = 0;
  std::vector<cv::Point2f> ideal;  // the keypoints, without distortion
  cv::Size sphere = {};            // if it is one; its positions are then ours
};

// Also writes the keypoints, unless the database's own are the result's.
std::vector<StoredImage> stored_images(const Result& result, const Database& database) {
  const Collection& input = result.input;
  std::vector<StoredImage> images;
  for (const DatabaseImage& entry : database_images(input, database)) {
    const size_t k = images.size();
    const Image& image = input.images[k];
    const std::optional<ConvertedLens> given =
        lens_from_colmap(entry.lens, stored_size(image, input.views[k]));
    StoredImage& stored = images.emplace_back(
        StoredImage{entry.id, given ? given->lens : plain_lens({1, 1}, 1), given && entry.is_calibrated});
    stored.side = input.views[k].long_side();
    stored.ideal = stored_keypoints(image, input.views[k]);
    if (result.database.empty() || !image.detections.empty()) {
      database.run("DELETE FROM descriptors WHERE image_id = ?", {stored.id});
      database.run("DELETE FROM keypoints WHERE image_id = ?", {stored.id});
      database.run("INSERT INTO keypoints (image_id, rows, cols, data) VALUES (?, ?, 2, ?)",
                   {stored.id, std::ssize(stored.ideal), as_blob(stored.ideal)});
    }
    // Matches name keypoints by their index, which a row taken out of points.csv would shift.
    auto rows = database.query("SELECT rows FROM keypoints WHERE image_id = ?", {stored.id});
    if ((rows.next() ? rows.integer(0) : 0) != std::ssize(stored.ideal))
      refuse("{}: it has other keypoints for {} than points.csv has", database.name(), image.name);
    if (stored.lens.is_sphere()) {
      stored.sphere = stored_size(image, input.views[k]);
      stored.ideal = stored_points(image, input.views[k]);
      continue;
    }
    const Lens pinhole{LensModel::kPerspective, stored.lens.focal,
                       stored.lens.centre + cv::Point2d(kPixelCentre)};
    for (cv::Point2f& point : stored.ideal)
      point = pinhole.project(stored.lens.direction(point - kPixelCentre)).value_or(cv::Point2d(NAN, NAN));
  }
  return images;
}

cv::Matx33d calibration_of(const Lens& lens) {
  if (lens.is_sphere()) return cv::Matx33d::eye();  // its matrices take rays
  return {lens.focal.x,
          0,
          lens.centre.x + kPixelCentre.x,
          0,
          lens.focal.y,
          lens.centre.y + kPixelCentre.y,
          0,
          0,
          1};
}

// A pair with too few matches for a true geometry gets no row.
void add_geometry(const StoredImage& a, const StoredImage& b, const std::vector<Match>& matches,
                  const std::vector<uint32_t>& indices, const Database& database) {
  Correspondences ideal;
  ideal.spheres = {a.sphere, b.sphere};
  for (const Match& match : thinned(matches, kMostFitted)) {
    if (std::isfinite(a.ideal[match.point_a].x + b.ideal[match.point_b].x))
      ideal.add(a.ideal[match.point_a], b.ideal[match.point_b]);
  }
  if (ideal.size() < kLeastFitted) return;
  // The tracks have no outliers, and COLMAP wants both matrices, so these are plain least squares.
  const PairModel plane = least_squares_homography(ideal, static_cast<float>(kPlanarTolerance * b.side));
  const cv::Mat1d homography = plane.kind() == ModelKind::kNone ? cv::Mat() : cv::Mat(plane.matrix());
  const bool is_planar = plane.count_fitting(ideal) >= kPlanarShare * ideal.size();
  cv::Mat1d fundamental = ideal.has_sphere() ? cv::Mat(fit_linear(ModelKind::kFundamental, ideal))
                                             : cv::findFundamentalMat(ideal.a, ideal.b, cv::FM_8POINT);
  // On a plane, any epipole gives a true one.
  if (fundamental.empty() && is_planar)
    fundamental = cv::Mat1d(cv::Matx33d(0, 0, 0, 0, 0, -1, 0, 1, 0)) * homography;
  if (fundamental.empty() || !cv::checkRange(fundamental)) return;

  cv::Matx33d left;
  cv::Matx33d right;
  cv::Vec3d singular;
  cv::SVD::compute(calibration_of(b.lens).t() * cv::Matx33d(fundamental) * calibration_of(a.lens), singular,
                   left, right);
  const cv::Matx33d essential = left * cv::Matx33d::diag({1, 1, 0}) * right;
  const auto entries = [](const cv::Mat1d& matrix) {
    return std::vector<double>(matrix.begin(), matrix.end());
  };
  const int64_t kind =
      is_planar ? kPlanarOrPanoramic : (a.is_calibrated && b.is_calibrated ? kCalibrated : kUncalibrated);
  database.run(
      "INSERT INTO two_view_geometries (pair_id, rows, cols, data, config, F, E, H) VALUES (?, ?, 2, ?, ?, "
      "?, ?, ?)",
      {kPairIdBase * a.id + b.id, std::ssize(matches), as_blob(indices), kind, as_blob(entries(fundamental)),
       as_blob(entries(cv::Mat1d(essential))), as_blob(entries(homography))});
}

}  // namespace

Database copy_without_matches(const Database& source, const Execution& execution) {
  Database copy = Database::in_memory("the new database");
  const std::string ordinary = "FROM sqlite_master WHERE name NOT LIKE 'sqlite!_%' ESCAPE '!' AND ";
  for (const std::string& sql : texts(source, "SELECT sql " + ordinary +
                                                  "(sql LIKE 'CREATE TABLE%' OR sql LIKE 'CREATE%INDEX%' AND "
                                                  "type = 'index') ORDER BY type DESC"))
    copy.run(sql.c_str());
  copy.run(("PRAGMA user_version = " + texts(source, "PRAGMA user_version").at(0)).c_str());
  for (const std::string& table :
       texts(copy, "SELECT name " + ordinary +
                       "type = 'table' AND name NOT IN ('matches', 'two_view_geometries')")) {
    if (table == "descriptors" &&
        std::stod(texts(source, "SELECT total(length(data)) FROM descriptors").at(0)) >
            kMostDescriptorBytes) {
      execution.warn(
          source.name() +
          ": its descriptors are too large to keep, so an export will lack them; the mapper needs none");
      continue;
    }
    // SQLite writes each row as literals, whatever its columns and their types.
    const std::string name = texts(copy, "SELECT printf('\"%w\"', ?)", {table}).at(0);
    const std::vector<std::string> columns =
        texts(copy, "SELECT printf('quote(\"%w\")', name) FROM pragma_table_info(?)", {table});
    for (auto row =
             source.query(fmt::format("SELECT {} FROM {}", fmt::join(columns, " || ',' || "), name).c_str());
         row.next();)
      copy.run(fmt::format("INSERT INTO {} VALUES ({})", name, row.bytes(0)).c_str());
  }
  if (texts(copy, "SELECT name FROM pragma_table_info('two_view_geometries') WHERE name IN ('F', 'E', 'H')")
          .size() < 3)
    copy.run("DROP TABLE IF EXISTS two_view_geometries");
  return copy;
}

std::vector<DatabaseImage> database_images(const Collection& input, const Database& database) {
  std::vector<DatabaseImage> images(input.images.size());
  for (auto row =
           database.query("SELECT name, image_id, camera_id, model, params, prior_focal_length FROM images "
                          "LEFT JOIN cameras USING (camera_id)");
       row.next();) {
    if (const std::optional<int> k = input.find_image(as_utf8(std::string(row.bytes(0)))))
      images[*k] = {row.integer(1), row.integer(2), ColmapLens::from_bytes(row.integer(3), row.bytes(4)),
                    row.integer(5) != 0, std::string(row.bytes(0))};
  }
  for (size_t k = 0; k < images.size(); ++k) {
    if (images[k].id < 0 || images[k].id >= kPairIdBase)
      refuse("{}: it lacks the image {}, or its id is out of range", database.name(), input.images[k].name);
  }
  return images;
}

Database cameras_database(const Result& result) {
  Database database =
      Database::in_memory(result.database.empty() ? "the new database" : "keypoints.db", result.database);
  add_missing_tables(database);
  if (result.database.empty()) add_images(result, database);
  replace_narrow_cameras(result, database);
  return database;
}

Database tracks_database(const Result& result) {
  Database database = cameras_database(result);
  const std::vector<StoredImage> images = stored_images(result, database);
  const TrackIndex members(images.size(), result.tracks);
  for (const PairChanges& pair : strongest_changes(result.input, result.tracks, kExportedPairs)) {
    const auto [first, second] = std::pair(pair.image_a, pair.image_b);
    const auto [a, b] =
        images[first].id < images[second].id ? ImagePair(first, second) : ImagePair(second, first);
    const std::vector<Match> matches = members.implied(a, b);
    if (matches.empty()) continue;
    std::vector<uint32_t> indices;
    for (const Match& match : matches)
      indices.insert(indices.end(),
                     {static_cast<uint32_t>(match.point_a), static_cast<uint32_t>(match.point_b)});
    database.run("INSERT INTO matches (pair_id, rows, cols, data) VALUES (?, ?, 2, ?)",
                 {kPairIdBase * images[a].id + images[b].id, std::ssize(matches), as_blob(indices)});
    add_geometry(images[a], images[b], matches, indices, database);
  }
  return database;
}

}  // namespace matchlift
