#include "matchlift/io/colmap.h"

#include <algorithm>
#include <map>
#include <numeric>
#include <opencv2/calib3d.hpp>

#include "matchlift/io/read_tables.h"

namespace matchlift {
namespace {

// A pair's id is this times the smaller image id, plus the larger.
constexpr int64_t kPairIdBase = 2147483647;
constexpr int64_t kSimpleRadial = 2;  // a camera model: focal length, centre, one distortion term
constexpr int64_t kUncalibrated = 3;  // a kind of two-view geometry: a fundamental matrix
constexpr int64_t kWatermark = 7;     // another: matches that COLMAP itself would not use
constexpr double kFocalGuess = 1.2;   // long sides, as COLMAP guesses it
constexpr int64_t kMaxSide = 10'000'000;
const cv::Point2f kPixelCentre(0.5F, 0.5F);

Database empty_database() {
  Database database = Database::in_memory("the new database");
  for (const char* table :
       {"CREATE TABLE cameras (camera_id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, model INTEGER NOT NULL, "
        "width INTEGER NOT NULL, height INTEGER NOT NULL, params BLOB, prior_focal_length INTEGER NOT NULL)",
        "CREATE TABLE images (image_id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, name TEXT NOT NULL "
        "UNIQUE, "
        "camera_id INTEGER NOT NULL, prior_qw REAL, prior_qx REAL, prior_qy REAL, prior_qz REAL, "
        "prior_tx REAL, prior_ty REAL, prior_tz REAL)",
        "CREATE TABLE keypoints (image_id INTEGER PRIMARY KEY NOT NULL, rows INTEGER NOT NULL, cols INTEGER "
        "NOT NULL, data BLOB)",
        "CREATE TABLE descriptors (image_id INTEGER PRIMARY KEY NOT NULL, rows INTEGER NOT NULL, cols "
        "INTEGER NOT NULL, data BLOB)",
        "CREATE TABLE matches (pair_id INTEGER PRIMARY KEY NOT NULL, rows INTEGER NOT NULL, cols INTEGER NOT "
        "NULL, data BLOB)",
        "CREATE TABLE two_view_geometries (pair_id INTEGER PRIMARY KEY NOT NULL, rows INTEGER NOT NULL, "
        "cols INTEGER NOT NULL, data BLOB, config INTEGER NOT NULL, F BLOB, E BLOB, H BLOB, qvec BLOB, tvec "
        "BLOB)"}) {
    database.run(table);
  }
  return database;
}

// The first two columns of the matrix in a row's `rows, cols, data`, which start at column 1.
template <typename Value>
std::vector<std::array<Value, 2>> first_two_columns(const Database& database, const Database::Rows& row,
                                                    const char* table) {
  const int64_t rows = row.integer(1);
  const int64_t columns = row.integer(2);
  const std::string_view data = row.bytes(3);
  if (rows == 0) return {};
  if (rows < 0 || rows > INT32_MAX || columns < 2 || columns > 1000 ||
      data.size() != rows * columns * sizeof(Value)) {
    refuse("{}: entry {} of the table {} is damaged", database.name(), row.integer(0), table);
  }
  std::vector<std::array<Value, 2>> values(rows);
  for (int64_t k = 0; k < rows; ++k)
    std::memcpy(values[k].data(), &data[k * columns * sizeof(Value)], sizeof values[k]);
  return values;
}

struct Entry {
  int64_t id;
  cv::Size size;
};

std::map<std::string, Entry, decltype(&natural_less)> read_images(const Database& database) {
  std::map<std::string, Entry, decltype(&natural_less)> images(natural_less);
  for (auto row = database.query(
           "SELECT name, image_id, width, height FROM images LEFT JOIN cameras USING (camera_id)");
       row.next();) {
    const auto side = [&](int column) {
      return static_cast<int>(std::clamp<int64_t>(row.integer(column), 0, kMaxSide));
    };
    const std::string name = as_utf8(std::string(row.bytes(0)));
    if (name.empty() || name.find('\0') != std::string::npos ||
        !images.try_emplace(name, Entry{row.integer(1), {side(2), side(3)}}).second)
      refuse("{}: image {} has no name of its own", database.name(), row.integer(1));
    if (images.size() > kMaxObjects)
      refuse("{}: there are more than the limit of {} images", database.name(), grouped(kMaxObjects));
  }
  return images;
}

std::vector<cv::Point2f> stored_keypoints(const Image& image, const View& view) {
  // Each EXIF orientation undoes itself, but for the two quarter turns, which undo each other.
  const int inverse = image.orientation == 6 ? 8 : (image.orientation == 8 ? 6 : image.orientation);
  std::vector<cv::Point2f> keypoints;
  keypoints.reserve(view.points.size());
  for (const cv::Point2f& point : view.points)
    keypoints.push_back(displayed_from_stored(point, view.size, inverse) + kPixelCentre);
  return keypoints;
}

}  // namespace

bool is_database(const Path& path) {
  return std::filesystem::is_regular_file(path) && read_start(path, 15) == "SQLite format 3";
}

cv::Point2f displayed_from_stored(cv::Point2f position, cv::Size stored, int orientation) {
  if (orientation >= 5) {
    std::swap(position.x, position.y);
    std::swap(stored.width, stored.height);
  }
  const int flips = (orientation - 1) % 4;
  if (flips == 1 || flips == 2) position.x = static_cast<float>(stored.width - 1) - position.x;
  if (flips >= 2) position.y = static_cast<float>(stored.height - 1) - position.y;
  return position;
}

Collection read_colmap(const Database& database) {
  Collection collection;
  std::map<int64_t, int> image_of;
  for (const auto& [name, entry] : read_images(database)) {
    image_of[entry.id] = static_cast<int>(collection.images.size());
    Image image{name};
    View view{entry.size};
    if (auto row =
            database.query("SELECT image_id, rows, cols, data FROM keypoints WHERE image_id = ?", {entry.id});
        row.next()) {
      for (const auto [x, y] : first_two_columns<float>(database, row, "keypoints")) {
        if (!(std::abs(x) + std::abs(y) < kMaxSide))
          refuse("{}: a keypoint of {} is at ({}, {})", database.name(), name, x, y);
        view.points.push_back(cv::Point2f(x, y) - kPixelCentre);
      }
    }
    image.point_numbers.resize(view.points.size());
    std::iota(image.point_numbers.begin(), image.point_numbers.end(), 0);
    collection.images.push_back(std::move(image));
    collection.views.push_back(std::move(view));
  }

  for (auto row = database.query("SELECT pair_id, rows, cols, data, config FROM two_view_geometries");
       row.next();) {
    const auto a = image_of.find(row.integer(0) / kPairIdBase);
    const auto b = image_of.find(row.integer(0) % kPairIdBase);
    if (a == image_of.end() || b == image_of.end() || a == b) continue;  // left behind by a deleted image
    Map& map = collection.maps.emplace_back(Map{a->second, b->second, {}});
    if (row.integer(4) == kWatermark) continue;
    for (const auto [in_a, in_b] : first_two_columns<uint32_t>(database, row, "two_view_geometries")) {
      if (in_a >= collection.views[a->second].points.size() ||
          in_b >= collection.views[b->second].points.size()) {
        refuse("{}: a match between {} and {} names a keypoint that is not there", database.name(),
               collection.images[a->second].name, collection.images[b->second].name);
      }
      map.matches.push_back({static_cast<int>(in_a), static_cast<int>(in_b)});
    }
  }
  if (collection.maps.empty())
    refuse("{}: the database has no verified matches; run one of COLMAP's matchers on it first",
           database.name());
  collection.maps = merge_repeats(std::move(collection.maps));
  return collection;
}

Database copy_keypoints(const Database& source) {
  Database copy = empty_database();
  for (auto row =
           source.query("SELECT camera_id, model, width, height, params, prior_focal_length FROM cameras");
       row.next();) {
    copy.run("INSERT INTO cameras VALUES (?, ?, ?, ?, ?, ?)",
             {row.integer(0), row.integer(1), row.integer(2), row.integer(3), Database::Blob{row.bytes(4)},
              row.integer(5)});
  }
  for (auto row = source.query("SELECT image_id, name, camera_id FROM images"); row.next();) {
    copy.run("INSERT INTO images (image_id, name, camera_id) VALUES (?, ?, ?)",
             {row.integer(0), row.bytes(1), row.integer(2)});
  }
  for (auto row = source.query("SELECT image_id, rows, cols, data FROM keypoints"); row.next();) {
    copy.run("INSERT INTO keypoints VALUES (?, ?, ?, ?)",
             {row.integer(0), row.integer(1), row.integer(2), Database::Blob{row.bytes(3)}});
  }
  return copy;
}

Database keypoints_database(const Collection& collection) {
  Database database = empty_database();
  for (int64_t id = 1; id <= std::ssize(collection.images); ++id) {
    const Image& image = collection.images[id - 1];
    const View& view = collection.views[id - 1];
    const int64_t width = image.orientation >= 5 ? view.size.height : view.size.width;
    const int64_t height = image.orientation >= 5 ? view.size.width : view.size.height;
    const std::vector<double> lens = {kFocalGuess * view.long_side(), static_cast<double>(width) / 2,
                                      static_cast<double>(height) / 2, 0};
    database.run("INSERT INTO cameras VALUES (?, ?, ?, ?, ?, 0)",
                 {id, kSimpleRadial, width, height, as_blob(lens)});
    database.run("INSERT INTO images (image_id, name, camera_id) VALUES (?, ?, ?)", {id, image.name, id});
    database.run("INSERT INTO keypoints VALUES (?, ?, 2, ?)",
                 {id, std::ssize(view.points), as_blob(stored_keypoints(image, view))});
  }
  return database;
}

void add_tracks(const Collection& collection, const std::vector<Track>& tracks, const Database& database) {
  const auto entries = read_images(database);
  std::vector<int64_t> ids;
  std::vector<std::vector<cv::Point2f>> keypoints;
  for (size_t k = 0; k < collection.images.size(); ++k) {
    const auto entry = entries.find(collection.images[k].name);
    if (entry == entries.end())
      refuse("{}: it lacks the image {}", database.name(), collection.images[k].name);
    if (entry->second.id < 0 || entry->second.id >= kPairIdBase)
      refuse("{}: the id of {} is out of range", database.name(), entry->first);
    // Matches name keypoints by their place, which a row taken out of points.csv would shift.
    auto stored = database.query("SELECT rows FROM keypoints WHERE image_id = ?", {entry->second.id});
    if ((stored.next() ? stored.integer(0) : 0) != std::ssize(collection.views[k].points))
      refuse("{}: it has other keypoints for {} than points.csv has", database.name(), entry->first);
    ids.push_back(entry->second.id);
    keypoints.push_back(stored_keypoints(collection.images[k], collection.views[k]));
  }
  for (const Map& map : implied_maps(tracks)) {
    const auto [a, b, matches] = ids[map.object_a] < ids[map.object_b] ? map : reversed(map);
    std::vector<uint32_t> indices;
    std::vector<cv::Point2f> in_a;
    std::vector<cv::Point2f> in_b;
    for (const Match& match : matches) {
      indices.insert(indices.end(),
                     {static_cast<uint32_t>(match.point_a), static_cast<uint32_t>(match.point_b)});
      in_a.push_back(keypoints[a][match.point_a]);
      in_b.push_back(keypoints[b][match.point_b]);
    }
    const cv::Mat1d fitted =
        matches.size() >= 8 ? cv::findFundamentalMat(in_a, in_b, cv::FM_8POINT) : cv::Mat();
    const std::vector<double> fundamental =
        fitted.empty() ? std::vector<double>(9) : std::vector<double>(fitted.reshape(1, 1));
    const int64_t pair = kPairIdBase * ids[a] + ids[b];
    database.run("INSERT INTO matches VALUES (?, ?, 2, ?)", {pair, std::ssize(matches), as_blob(indices)});
    database.run(
        "INSERT INTO two_view_geometries (pair_id, rows, cols, data, config, F) VALUES (?, ?, 2, ?, ?, ?)",
        {pair, std::ssize(matches), as_blob(indices), kUncalibrated, as_blob(fundamental)});
  }
}

}  // namespace matchlift
