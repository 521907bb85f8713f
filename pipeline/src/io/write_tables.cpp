#include "io/write_tables.h"

#include <algorithm>
#include <sstream>

#include "io/result_files.h"

namespace matchlift {

std::vector<CsvText> name_cells(const Collection& collection) {
  std::vector<CsvText> cells;
  cells.reserve(collection.images.size());
  for (const Image& image : collection.images) cells.emplace_back(image.name);
  return cells;
}

void write_points(const Collection& collection, std::streambuf& out) {
  const std::vector<CsvText> names = name_cells(collection);
  const bool refined =
      std::ranges::any_of(collection.images, [](const Image& image) { return !image.detections.empty(); });
  const std::vector<ImagePoints> detected = collection.detected_points();
  CsvWriter csv(refined ? "image,point,x,y,followed" : "image,point,x,y");
  for (size_t image = 0; image < names.size(); ++image) {
    for (size_t k = 0; k < collection.views[image].points.size(); ++k) {
      const bool followed = k >= detected[image].points.size();
      const cv::Point2f at = followed ? collection.views[image].points[k] : detected[image].points[k];
      const int64_t number = collection.images[image].point_numbers[k];
      refined ? csv.row(names[image], number, at.x, at.y, followed ? 1 : 0)
              : csv.row(names[image], number, at.x, at.y);
    }
    csv.move_to(out);
  }
  csv.move_to(out);
}

void write_matches(const Collection& collection, std::streambuf& out) {
  const std::vector<CsvText> names = name_cells(collection);
  const bool weighted = std::ranges::any_of(collection.maps, [](const Map& map) {
    return std::ranges::any_of(map.matches, [](const Match& match) { return match.weight != 1; });
  });
  CsvWriter csv(weighted ? "image_a,point_a,image_b,point_b,weight" : "image_a,point_a,image_b,point_b");
  for (const auto& [a, b, matches] : collection.maps) {
    for (const Match& match : matches) {
      const int64_t point_a = collection.images[a].point_numbers[match.point_a];
      const int64_t point_b = collection.images[b].point_numbers[match.point_b];
      weighted ? csv.row(names[a], point_a, names[b], point_b, match.weight)
               : csv.row(names[a], point_a, names[b], point_b);
    }
    csv.move_to(out);
  }
  csv.move_to(out);
}

void write_tracks(const Result& result, std::streambuf& out) {
  const Collection& input = result.input;
  const std::vector<CsvText> names = name_cells(input);
  const bool has_kinds = result.kinds.size() == result.tracks.size() &&
                         std::ranges::count(result.kinds, TrackKind::kScene) < std::ssize(result.kinds);
  CsvWriter csv(has_kinds ? "track,image,point,x,y,kind" : "track,image,point,x,y");
  for (size_t track = 0; track < result.tracks.size(); ++track) {
    for (const auto [image, index] : result.tracks[track]) {
      const auto [x, y] = input.views[image].points[index];
      const int64_t number = input.images[image].point_numbers[index];
      has_kinds ? csv.row(track, names[image], number, x, y,
                          kKindNames.at(static_cast<size_t>(result.kinds[track])))
                : csv.row(track, names[image], number, x, y);
    }
    csv.move_to(out);
  }
  csv.move_to(out);
}

std::string points_csv(const Collection& collection) {
  std::stringbuf text;
  write_points(collection, text);
  return std::move(text).str();
}

std::string matches_csv(const Collection& collection) {
  std::stringbuf text;
  write_matches(collection, text);
  return std::move(text).str();
}

}  // namespace matchlift
