#include "workers/tasks.h"

#include <opencv2/core.hpp>

#include "deformable/deform.h"

namespace matchlift {
namespace {

Picture masked_picture(const TaskInput& image, Colour colour, const FeatureOptions& options,
                       bool* reached_mask = nullptr) {
  Picture picture = decode_image(image.file, colour, options.working_size);
  if (reached_mask != nullptr) *reached_mask = true;
  if (image.mask) apply_mask(decode_image(*image.mask, Colour::kGrey, options.working_size), picture);
  return picture;
}

Features find_features(TaskInput& image, const FeatureOptions& options, const Extractor& extractor) {
  Features features;
  Picture grey;
  NamedPicture colour{image.name};
  bool reached_mask = false;
  try {
    grey = masked_picture(image, Colour::kGrey, options, &reached_mask);
    if (extractor.extract) colour.picture = masked_picture(image, Colour::kBgr, options);
  } catch (const InputError& error) {
    return {.fault = error.what(), .mask_at_fault = reached_mask};
  }
  std::string().swap(image.file);  // SIFT needs the memory
  image.large_file_lock = {};
  features.orientation = grey.orientation;
  features.extent = grey.extent;
  if (!extractor.extract) {
    features.view = extract_features(grey, options);
    return features;
  }
  try {
    features.view = view_of_keypoints(grey, extractor.extract(colour), features.descriptors);
  } catch (const InputError& error) {
    refuse("{}: from the extractor, {}", image.name, error.what());
  }
  return features;
}

// A matcher sees a built-in point once for each of its orientations. `points` gets the point of each.
NamedKeypoints keypoints_for_matcher(const TaskInput& image, std::vector<int>& points) {
  const View& view = image.view;
  NamedKeypoints named{image.name, view.size, {{}, image.descriptors.clone()}};  // its own to change or keep
  Keypoints& keypoints = named.keypoints;
  const bool built_in = image.descriptors.empty();
  for (int point = 0; point < std::ssize(view.points); ++point) {
    points.resize(built_in ? view.first_descriptor[point + 1] : point + 1, point);
    keypoints.points.resize(points.size(), view.points[point]);
    if (!view.scales.empty()) keypoints.scales.resize(points.size(), view.scales[point]);
  }
  if (const std::span descriptors = descriptors_of(view); built_in && !descriptors.empty()) {
    cv::Mat1f floats(static_cast<int>(descriptors.size()), sizeof(Descriptor));
    for (int row = 0; row < floats.rows; ++row) {
      for (int k = 0; k < floats.cols; ++k) floats(row, k) = descriptors[row][k] / kDescriptorLength;
    }
    keypoints.descriptors = floats;
  }
  return named;
}

std::vector<Match> ask_matcher(const TaskInput& a, const TaskInput& b, const Matcher& matcher) {
  std::vector<int> in_a;
  std::vector<int> in_b;
  std::vector<Match> matches = matcher.match(keypoints_for_matcher(a, in_a), keypoints_for_matcher(b, in_b));
  for (Match& match : matches) {
    internal::require_index("the matcher's index in the first image", match.point_a, in_a.size());
    internal::require_index("the matcher's index in the second image", match.point_b, in_b.size());
    match = {in_a[match.point_a], in_b[match.point_b], match.weight};
  }
  return matches;
}

PairMatches match_features(const TaskInput& a, const TaskInput& b, const TaskOptions& options,
                           const FrontEnd& front_end) try {
  if (!front_end.extractor.extract && !front_end.matcher.match)
    return match_pair(a.view, b.view, options.matching, options.seed);
  return verify_pair(a.view, b.view,
                     front_end.matcher.match
                         ? ask_matcher(a, b, front_end.matcher)
                         : match_any_descriptors(a.descriptors, b.descriptors, options.matching.ratio),
                     options.matching, options.seed);
} catch (const InputError& error) {
  refuse("{} and {}: {}", a.name, b.name, error.what());
}

PositionMatches match_pictures(const TaskInput& a, const TaskInput& b, const TaskOptions& options,
                               const ImageMatcher& matcher) try {
  const Picture picture_a = masked_picture(a, Colour::kBgr, options.features);
  const Picture picture_b = masked_picture(b, Colour::kBgr, options.features);
  const auto allows = [](const Picture& picture, cv::Point2f position) {
    if (!std::isfinite(position.x + position.y)) refuse("the matcher gave a position that is not finite");
    const cv::Point pixel = position;
    return cv::Rect({}, picture.pixels.size()).contains(pixel) &&
           (picture.mask.empty() || picture.mask.at<uint8_t>(pixel) != 0);
  };
  View view_a{picture_a.full_size};
  View view_b{picture_b.full_size};
  std::vector<Match> matches;
  for (const auto& [in_a, in_b] : matcher.match({a.name, picture_a}, {b.name, picture_b})) {
    if (!allows(picture_a, in_a) || !allows(picture_b, in_b)) continue;
    const int index = static_cast<int>(matches.size());
    matches.push_back({index, index});
    view_a.points.push_back(rescale(in_a, picture_a.pixels.size(), view_a.size));
    view_b.points.push_back(rescale(in_b, picture_b.pixels.size(), view_b.size));
  }
  return {view_a.points, view_b.points,
          verify_pair(view_a, view_b, std::move(matches), options.matching, options.seed)};
} catch (const InputError& error) {
  refuse("{} and {}: {}", a.name, b.name, error.what());
}

PatchMaps match_grids(const TaskInput& a, const TaskInput& b) try {
  return match_patches(a.view, a.descriptors, b.view, b.descriptors);
} catch (const InputError& error) {
  refuse("{} and {}: {}", a.name, b.name, error.what());
}

}  // namespace

std::string perform_task(Task task, TaskInput& a, const TaskInput& b, const TaskOptions& options,
                         const FrontEnd& front_end) {
  switch (task) {
    case Task::kFeatures:
      return to_bytes(find_features(a, options.features, front_end.extractor));
    case Task::kMatches:
      return to_bytes(match_features(a, b, options, front_end));
    case Task::kTilts:
      return to_bytes(simulate_tilts(a.view, options.features));
    case Task::kTiltedMatches:
      return to_bytes(match_tilted_pair(a.view, a.tilts, b.view, b.tilts, options.matching, options.seed));
    case Task::kImageMatches:
      return to_bytes(match_pictures(a, b, options, front_end.image_matcher));
    case Task::kWarp:
      return to_bytes(align_views(a.view, b.view));
    case Task::kPatchMaps:
      return to_bytes(match_grids(a, b));
  }
  refuse("there is no task number {}", static_cast<int>(task));
}

}  // namespace matchlift
