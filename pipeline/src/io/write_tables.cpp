#include "matchlift/io/write_tables.h"

#include <algorithm>
#include <sstream>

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

void write_tracks(const Collection& collection, const std::vector<Track>& tracks, std::streambuf& out) {
  const std::vector<CsvText> names = name_cells(collection);
  CsvWriter csv("track,image,point,x,y");
  for (size_t track = 0; track < tracks.size(); ++track) {
    for (const auto [image, index] : tracks[track]) {
      const cv::Point2f position = collection.views[image].points[index];
      csv.row(track, names[image], collection.images[image].point_numbers[index], position.x, position.y);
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
