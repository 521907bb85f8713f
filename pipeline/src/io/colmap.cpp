#include "io/colmap.h"

#include <algorithm>
#include <cstring>
#include <map>
#include <numeric>

#include "io/colmap_lenses.h"
#include "io/read_tables.h"

namespace matchlift {
namespace {

constexpr int64_t kWatermark = 7;  // a kind of two-view geometry: matches that COLMAP itself would not use
constexpr int64_t kMaxSide = 10'000'000;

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
  int64_t camera;
};

std::map<std::string, Entry, decltype(&natural_less)> read_images(const Database& database) {
  std::map<std::string, Entry, decltype(&natural_less)> images(natural_less);
  for (auto row = database.query(
           "SELECT name, image_id, width, height, camera_id FROM images LEFT JOIN cameras USING (camera_id)");
       row.next();) {
    const auto side = [&](int column) {
      return static_cast<int>(std::clamp<int64_t>(row.integer(column), 0, kMaxSide));
    };
    const std::string name = as_utf8(std::string(row.bytes(0)));
    if (name.empty() || name.find('\0') != std::string::npos ||
        !images.try_emplace(name, Entry{row.integer(1), {side(2), side(3)}, row.integer(4)}).second)
      refuse("{}: image {} has no name of its own", database.name(), row.integer(1));
    if (images.size() > kMaxObjects)
      refuse("{}: there are more than the limit of {} images", database.name(), grouped(kMaxObjects));
  }
  return images;
}

std::optional<Lens> read_lens(const Database& database, const Entry& image, const Execution& execution) {
  auto row = database.query("SELECT model, params, prior_focal_length FROM cameras WHERE camera_id = ?",
                            {image.camera});
  if (!row.next()) return std::nullopt;
  const ColmapLens given = ColmapLens::from_bytes(row.integer(0), row.bytes(1));
  const std::optional<ConvertedLens> found = lens_from_colmap(given, image.size);
  const std::string subject =
      fmt::format("{}: camera {}, of the model {},", database.name(), image.camera, given.name());
  if (!found) {
    execution.warn(subject +
                   " cannot be used, so its images are taken to have an ordinary lens that is unknown");
    return std::nullopt;
  }
  if (found->error > kSameLens)
    execution.warn(
        fmt::format("{} has more terms than our lenses; the nearest one is up to {:.1f} pixels off", subject,
                    found->error));
  // With no flag, a lens without distortion is only COLMAP's guess.
  constexpr double kNoDistortion = 1e-4;
  const Lens& lens = found->lens;
  const bool is_known = row.integer(2) != 0 || lens.model != LensModel::kPerspective ||
                        std::abs(lens.distortion[0]) > kNoDistortion;
  return is_known ? std::optional(lens) : std::nullopt;
}

}  // namespace

bool is_database(const Path& path) {
  return std::filesystem::is_regular_file(path) && read_start(path, 15) == "SQLite format 3";
}

Collection read_colmap(const Database& database, const Execution& execution) {
  Collection collection;
  std::map<int64_t, std::optional<Lens>> lenses;  // by camera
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
    if (!lenses.contains(entry.camera)) lenses[entry.camera] = read_lens(database, entry, execution);
    view.lens = lenses[entry.camera];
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

}  // namespace matchlift
