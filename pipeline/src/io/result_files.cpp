#include "io/result_files.h"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "io/model_tables.h"
#include "io/read_tables.h"
#include "io/table.h"
#include "io/verdict_tables.h"
#include "io/world_files.h"
#include "io/write_tables.h"
#include "track_index.h"

namespace matchlift {
namespace {

namespace fs = std::filesystem;

// Whatever a run could write has to open, so the limits on other tables do not hold.
Text read_own_text(const Path& file) {
  constexpr size_t kMostBytes = 64 * kMaxFileBytes;
  Text text = utf8_text(file.string(), read_file(file, kMostBytes));
  text.has_row_limit = false;
  return text;
}

// Fills in the images, with their points, and where they came from.
void read_summary_and_points(const Path& folder, Text points, Result& result) {
  const Path file = folder / "summary.json";
  result.summary = read_file(file);
  try {
    const nlohmann::json summary = nlohmann::json::parse(result.summary);
    if (const double version = summary.at("format_version"); version > kFormatVersion) {
      refuse("{}: this result has format version {}, and this matchlift reads up to {}; install a newer one",
             file.string(), version, kFormatVersion);
    }
    const nlohmann::json none = nlohmann::json::array();
    const nlohmann::json& images = summary.contains("images") ? summary.at("images") : none;
    std::vector<std::string> names;
    for (const nlohmann::json& image : images) names.push_back(image.at("name"));
    result.input = read_points(std::move(points), names);
    if (result.input.images.empty()) refuse("{}: this result has no images", folder.string());
    for (const nlohmann::json& image : images) {
      const int k = result.input.find_image(image.at("name").get<std::string>()).value_or(0);
      const auto side = [&](const char* key) {
        return static_cast<int>(std::clamp(image.value(key, 0.0), 0.0, kMaxCoordinate));
      };
      result.input.views[k].size = {side("width"), side("height")};
      result.input.images[k].orientation =
          static_cast<int>(std::clamp(image.value("orientation", 1.0), 1.0, 8.0));
      result.input.images[k].fingerprint = image.value("fingerprint", "");
      if (image.contains("mask_fingerprint"))
        result.input.images[k].mask_fingerprint = image.at("mask_fingerprint").get<std::string>();
      const auto sample = [&](const char* key) {
        return static_cast<float>(std::clamp<double>(image.at(key), -FLT_MAX, FLT_MAX));
      };
      if (image.contains("white")) result.input.images[k].range = {sample("black"), sample("white")};
      View& view = result.input.views[k];
      if (const double focal = image.value("focal", 0.0); focal > 0) view.lens = plain_lens(view.size, focal);
      if (image.value("equirectangular", false)) view.lens = sphere_lens(view.size);
      const double detected =
          std::clamp<double>(image.value("detected", 0.0), 0, static_cast<double>(view.points.size()));
      result.input.images[k].detections.assign(view.points.begin(),
                                               view.points.begin() + static_cast<int64_t>(detected));
    }
    for (const nlohmann::json& mark : summary.value("marks", none)) {
      const std::optional<int> a = result.input.find_image(mark.at("image_a").get<std::string>());
      const std::optional<int> b = result.input.find_image(mark.at("image_b").get<std::string>());
      if (!a || !b || a == b)
        refuse("{}: the file is damaged: a mark does not name two of its images", file.string());
      result.marks[std::minmax(*a, *b)] = mark.at("verdict").get<bool>();
    }
    result.still_points = static_cast<int64_t>(
        std::clamp(summary.value("/counts/still_points"_json_pointer, 0.0), 0.0, double{INT_MAX}));
    if (summary.contains("world")) result.world = world_from_json(summary.at("world"));
    if (summary.contains("masks")) result.masks = folder / summary.at("masks").get<std::string>();
    result.record.warnings = summary.value("warnings", std::vector<std::string>());
    if (summary.contains("image_folder"))
      result.image_folder = folder / summary.at("image_folder").get<std::string>();
  } catch (const nlohmann::json::exception& error) {
    refuse("{}: the file is damaged: {}", file.string(), error.what());
  }
}

// The kinds, and the positions of a refined result, which are not those in points.csv.
void read_track_columns(Text text, Result& result) {
  Collection& input = result.input;
  const TrackIndex index(input.images.size(), result.tracks);
  for (Table table(std::move(text), {"image", "point"}, {"x", "y", "kind"}); table.next();) {
    const int image = input.find_image(table.name(0)).value_or(0);  // read_tracks() has found both
    const int point = input.images[image].find_point(table.index(1)).value_or(0);
    if (table.has(4)) result.kinds[index.of({image, point})] = table.word<TrackKind>(4, kKindNames);
    if (!input.images[image].detections.empty()) input.views[image].points[point] = read_position(table, 2);
  }
}

}  // namespace

void stage_result(const Result& result, OutputFolder& folder, const Execution& execution) {
  const std::array<std::pair<const char*, std::function<void(std::streambuf&)>>, 5> tables = {
      {{"matches.csv", [&](std::streambuf& out) { write_matches(result.input, out); }},
       {"tracks.csv", [&](std::streambuf& out) { write_tracks(result, out); }},
       {"pairs.csv", [&](std::streambuf& out) { write_pairs(result, out); }},
       {"points.csv", [&](std::streambuf& out) { write_points(result.input, out); }},
       {"removed.csv", [&](std::streambuf& out) { write_removed(result, out); }}}};
  execution.for_each(tables.size(),
                     [&](int k) { folder.stage_stream(tables.at(k).first, tables.at(k).second); });
  const bool has_cameras = result.reconstruction.registered() > 0;
  has_cameras ? folder.stage("cameras.csv", cameras_csv(result)) : folder.stage_removal("cameras.csv");
  has_cameras ? folder.stage("points3d.csv", points3d_csv(result)) : folder.stage_removal("points3d.csv");
  folder.stage("summary.json", summary_in(folder.path(), result));
  result.database.empty() ? folder.stage_removal("keypoints.db")
                          : folder.stage("keypoints.db", result.database);
  for (const std::string_view name : kScoreFiles) folder.stage_removal(name);
}

Result read_result(OutputFolder& folder) {
  const Path& path = folder.path();
  if (!fs::exists(path / "summary.json"))
    refuse("{}: this folder holds no result; `matchlift run` or `matchlift solve` writes one", path.string());
  const auto table = [&](const char* name) { return read_own_text(path / name); };
  Result result;
  // A newer format may lack the file, and its version is then the thing to say.
  read_summary_and_points(
      path, fs::exists(path / "points.csv") ? table("points.csv") : Text{(path / "points.csv").string()},
      result);
  result.input.assume_sizes();
  read_matches(table("matches.csv"), result.input);
  result.tracks = read_tracks(table("tracks.csv"), result.input);
  // Up to format 3 there is no column of kinds, and the subject's tracks are the last.
  const nlohmann::json summary = nlohmann::json::parse(result.summary);
  result.kinds.assign(result.tracks.size(), TrackKind::kScene);
  const nlohmann::json::json_pointer subject("/counts/subject_tracks");
  if (summary.contains(subject) && summary[subject].is_number_unsigned() &&
      summary[subject] <= result.kinds.size())
    std::ranges::fill(std::span(result.kinds).last(summary[subject]), TrackKind::kSubject);
  read_track_columns(table("tracks.csv"), result);
  // Files of these names beside a result of format 1 are the user's own.
  if (summary.at("format_version") >= 2 && fs::exists(path / "cameras.csv")) {
    read_cameras_csv(table("cameras.csv"), result);
    read_points3d_csv(table("points3d.csv"), result);
  }
  result.verdicts.resize(result.input.maps.size());
  if (fs::exists(path / "pairs.csv")) read_pair_verdicts(table("pairs.csv"), result);
  if (fs::exists(path / "removed.csv")) read_match_verdicts(table("removed.csv"), result);
  if (fs::exists(path / "keypoints.db"))
    result.database = read_file(path / "keypoints.db", 2 * kMaxFileBytes);
  folder.adopt("report.html");
  return result;
}

}  // namespace matchlift
