#include "matchlift/io/result_files.h"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "io/model_tables.h"
#include "io/world_files.h"
#include "matchlift/internal/changes.h"
#include "matchlift/io/read_tables.h"
#include "matchlift/io/table.h"
#include "matchlift/io/write_tables.h"

namespace matchlift {
namespace {

namespace fs = std::filesystem;

void write_pairs(const Result& result, std::streambuf& out) {
  const std::vector<CsvText> names = name_cells(result.input);
  CsvWriter csv("image_a,image_b,matched,model,false_pair,kept,removed,added");
  const PairVerdict unmatched;
  internal::for_each_change(result.input, result.tracks, [&](const PairChanges& pair) {
    const PairVerdict& verdict = pair.map < 0 ? unmatched : result.verdicts[pair.map];
    csv.row(names[pair.image_a], names[pair.image_b], pair.map < 0 ? 0 : 1,
            kModelNames.at(static_cast<size_t>(verdict.model)), verdict.is_false ? 1 : 0, pair.kept,
            pair.removed, pair.added);
    csv.move_to(out);
  });
  csv.move_to(out);
}

void write_removed(const Result& result, std::streambuf& out) {
  const Collection& input = result.input;
  const std::vector<CsvText> names = name_cells(input);
  const std::vector<CsvText> causes(kCauseNames.begin(), kCauseNames.end());
  const TrackIndex index(input, result.tracks);
  CsvWriter csv("image_a,point_a,image_b,point_b,cause,error");
  for (size_t map = 0; map < input.maps.size(); ++map) {
    const auto& [a, b, matches] = input.maps[map];
    for (size_t k = 0; k < matches.size(); ++k) {
      if (matches[k].weight <= 0 || index.keeps(input.maps[map], matches[k])) continue;
      const MatchVerdict verdict =
          result.verdicts[map].matches.empty() ? MatchVerdict() : result.verdicts[map].matches[k];
      csv.row(names[a], input.images[a].point_numbers[matches[k].point_a], names[b],
              input.images[b].point_numbers[matches[k].point_b], causes[static_cast<size_t>(verdict.cause)],
              verdict.error < 0 ? NAN : std::round(verdict.error * 100) / 100);
    }
    csv.move_to(out);
  }
  csv.move_to(out);
}

// Whatever a run could write has to open, so the limits on other tables do not hold.
Text read_own_text(const Path& file, const Execution& execution) {
  constexpr size_t kMostBytes = 64 * kMaxFileBytes;
  Text text = read_text(file, "", execution, kMostBytes);
  text.has_row_limit = false;
  return text;
}

template <typename Enum>
Enum read_word(const Table& table, int column, std::span<const std::string_view> words) {
  const auto found = std::ranges::find(words, table.name(column));
  if (found == words.end())
    table.fail(fmt::format("\"{}\" is not a word that belongs here", table.name(column)));
  return static_cast<Enum>(found - words.begin());
}

ImagePair read_pair(const Table& table, const Collection& input) {
  const auto image = [&](int column) {
    const std::optional<int> found = input.find_image(table.name(column));
    if (!found) table.fail(input.unknown_image(table.name(column)));
    return *found;
  };
  const ImagePair pair{image(0), image(1)};
  if (pair.first >= pair.second) table.fail("the pair's images are out of order");
  return pair;
}

size_t find_map(const Table& table, const Collection& input) {
  const ImagePair pair = read_pair(table, input);
  const auto pair_of = [](const Map& map) { return ImagePair(map.object_a, map.object_b); };
  const auto found = std::ranges::lower_bound(input.maps, pair, {}, pair_of);
  if (found == input.maps.end() || pair_of(*found) != pair) table.fail("this pair was not matched");
  return found - input.maps.begin();
}

void read_pair_verdicts(const Text& text, Result& result) {
  const std::vector<std::string> columns = {"image_a", "image_b", "matched", "model", "false_pair"};
  std::vector<Map>& maps = result.input.maps;
  for (Table table(text, columns); table.next();) {  // matches.csv omits a pair that matched nothing
    const auto [a, b] = read_pair(table, result.input);
    if (table.index(2) != 0) maps.push_back({a, b, {}});
  }
  maps = merge_repeats(std::move(maps));
  result.verdicts.resize(maps.size());
  for (Table table(text, columns); table.next();) {
    if (table.index(2) != 0)
      result.verdicts[find_map(table, result.input)] = {read_word<ModelKind>(table, 3, kModelNames),
                                                        table.index(4) != 0};
  }
}

void read_match_verdicts(Text text, Result& result) {
  const Collection& input = result.input;
  for (Table table(std::move(text), {"image_a", "image_b", "point_a", "point_b", "cause", "error"});
       table.next();) {
    const size_t map = find_map(table, input);
    const auto& [a, b, matches] = input.maps[map];
    const std::pair ends(input.images[a].find_point(table.index(2)).value_or(-1),
                         input.images[b].find_point(table.index(3)).value_or(-1));
    const auto ends_of = [](const Match& match) { return std::pair(match.point_a, match.point_b); };
    const auto match = std::ranges::lower_bound(matches, ends, {}, ends_of);
    if (match == matches.end() || ends_of(*match) != ends) table.fail("this match is not in matches.csv");
    result.verdicts[map].matches.resize(matches.size());
    result.verdicts[map].matches[match - matches.begin()] = {
        read_word<Cause>(table, 4, kCauseNames), table.blank(5) ? -1 : static_cast<float>(table.number(5))};
  }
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
      View& view = result.input.views[k];
      if (const double focal = image.value("focal", 0.0); focal > 0) view.lens = plain_lens(view.size, focal);
      const double detected =
          std::clamp<double>(image.value("detected", 0.0), 0, static_cast<double>(view.points.size()));
      result.input.images[k].detections.assign(view.points.begin(),
                                               view.points.begin() + static_cast<int64_t>(detected));
    }
    result.subject_tracks = static_cast<int>(
        std::clamp(summary.value("/counts/subject_tracks"_json_pointer, 0.0), 0.0, double{INT_MAX}));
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

// Those of a refined result are not the ones in points.csv.
void read_track_positions(Text text, Collection& input) {
  for (Table table(std::move(text), {"image", "point", "x", "y"}); table.next();) {
    const int image = input.find_image(table.name(0)).value_or(0);  // read_tracks() has found both
    const cv::Point2d at{table.number(2), table.number(3)};
    if (std::abs(at.x) + std::abs(at.y) > kMaxCoordinate) table.fail("x and y must be within 1e7 of 0");
    input.views[image].points[input.images[image].find_point(table.index(1)).value_or(0)] = at;
  }
}

}  // namespace

void stage_result(const Result& result, OutputFolder& folder, const Execution& execution) {
  const std::array<std::pair<const char*, std::function<void(std::streambuf&)>>, 5> tables = {
      {{"matches.csv", [&](std::streambuf& out) { write_matches(result.input, out); }},
       {"tracks.csv", [&](std::streambuf& out) { write_tracks(result.input, result.tracks, out); }},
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

Result read_result(OutputFolder& folder, const Execution& execution) {
  const Path& path = folder.path();
  if (!fs::exists(path / "summary.json"))
    refuse("{}: this folder holds no result; `matchlift run` or `matchlift solve` writes one", path.string());
  const auto table = [&](const char* name) { return read_own_text(path / name, execution); };
  Result result;
  // A newer format may lack the file, and its version is then the thing to say.
  read_summary_and_points(
      path, fs::exists(path / "points.csv") ? table("points.csv") : Text{(path / "points.csv").string()},
      result);
  result.input.assume_sizes();
  read_matches(table("matches.csv"), result.input);
  result.tracks = read_tracks(table("tracks.csv"), result.input);
  if (result.subject_tracks > std::ssize(result.tracks)) result.subject_tracks = 0;  // the table was edited
  if (std::ranges::any_of(result.input.images, [](const Image& image) { return !image.detections.empty(); }))
    read_track_positions(table("tracks.csv"), result.input);
  // Files of these names beside a result of format 1 are the user's own.
  if (nlohmann::json::parse(result.summary).at("format_version") >= 2 && fs::exists(path / "cameras.csv")) {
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
