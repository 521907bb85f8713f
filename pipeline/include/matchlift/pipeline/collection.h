// Images with their points and the maps between them, under the names that users know them by.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "matchlift/eval/dense_map.h"
#include "matchlift/features/view.h"
#include "matchlift/problem.h"

namespace matchlift {

using Path = std::filesystem::path;

struct Image {
  std::string name;
  std::vector<int64_t> point_numbers;  // ascending; a point's index in maps and tracks is its index here
  int orientation = 1;                 // EXIF
  std::string fingerprint;             // of its file; empty if there is none

  // If the tracks were refined: where the points were detected. The view then has their refined positions,
  // and after them the points that tracks were followed to.
  std::vector<cv::Point2f> detections = {};

  std::optional<SampleRange> range = {};  // for samples of over 8 bits; the images of a sensor share one
  // If the run had masks: of this image's, or empty if it had none.
  std::optional<std::string> mask_fingerprint = {};

  std::optional<int> find_point(int64_t number) const;
};

struct Collection {
  std::vector<Image> images;  // in natural order of name
  // One for each image. An unknown position is NaN, and an unknown size is 0 until assume_sizes().
  std::vector<View> views;
  std::vector<Map> maps;  // object_a < object_b, in order of pair

  std::optional<int> find_image(std::string_view name) const;
  std::string unknown_image(std::string_view name) const;  // the message for a name that is not there

  // Refuses positions, each with its image, if more than a stray few lie outside images whose files were
  // read. They were then made for images of another size or rotation.
  void check_inside(const std::string& source,
                    const std::vector<std::pair<int, cv::Point2f>>& positions) const;

  void share_ranges(std::span<const std::optional<SampleExtent>> extents);  // one for each image

  bool has_positions() const;  // for every point, and there is one
  void assume_sizes();         // where unknown: the extent of all such images' points
  Problem problem() const;
  std::vector<ImagePoints> image_points() const;     // as the tracks have them
  std::vector<ImagePoints> detected_points() const;  // as the input maps have them
};

}  // namespace matchlift
