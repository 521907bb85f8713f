#include "matchlift/pipeline/collection.h"

#include <algorithm>

#include "io/text.h"
#include "matchlift/eval/transfer.h"

namespace matchlift {

std::optional<int> Image::find_point(int64_t number) const {
  if (number < std::ssize(point_numbers) && point_numbers[number] == number) return number;
  const auto found = std::ranges::lower_bound(point_numbers, number);
  if (found == point_numbers.end() || *found != number) return std::nullopt;
  return found - point_numbers.begin();
}

std::optional<int> Collection::find_image(std::string_view name) const {
  const auto find = [&](std::string_view spelling) -> std::optional<int> {
    const auto found = std::ranges::lower_bound(images, spelling, natural_less, &Image::name);
    if (found == images.end() || found->name != spelling) return std::nullopt;
    return found - images.begin();
  };
  if (const std::optional<int> image = find(name)) return image;
  for (const std::string& spelling : respellings(name)) {
    if (const std::optional<int> image = find(spelling)) return image;
  }
  return std::nullopt;
}

std::string Collection::unknown_image(std::string_view name) const {
  std::vector<std::string> names;
  names.reserve(images.size());
  for (const Image& image : images) names.push_back(image.name);
  return fmt::format("there is no image called \"{}\"{}", name, suggestion(name, names));
}

void Collection::check_inside(const std::string& source,
                              const std::vector<std::pair<int, cv::Point2f>>& positions) const {
  constexpr int kPositionsPerStray = 20;
  const auto is_outside = [&](const std::pair<int, cv::Point2f>& entry) {
    const auto& [image, position] = entry;
    return !images[image].fingerprint.empty() && !std::isnan(position.x) &&
           !Transfer::reaches(views[image].size, position);
  };
  const auto outside = std::ranges::count_if(positions, is_outside);
  if (outside * kPositionsPerStray <= std::ssize(positions)) return;
  const auto& [image, position] = *std::ranges::find_if(positions, is_outside);
  refuse(
      "{}: {} of {} positions are outside their images, such as ({}, {}) in {}, which is {} x {}; were they "
      "made at another size or rotation?",
      source, outside, positions.size(), position.x, position.y, images[image].name, views[image].size.width,
      views[image].size.height);
}

void Collection::share_ranges(std::span<const std::optional<SampleExtent>> extents) {
  const std::vector<std::optional<SampleRange>> ranges = shared_ranges(extents);
  for (size_t k = 0; k < images.size(); ++k) images[k].range = ranges[k];
}

bool Collection::has_positions() const {
  const auto is_known = [](const cv::Point2f& point) { return !std::isnan(point.x); };
  return std::ranges::any_of(views, [](const View& view) { return !view.points.empty(); }) &&
         std::ranges::all_of(views,
                             [&](const View& view) { return std::ranges::all_of(view.points, is_known); });
}

void Collection::assume_sizes() {
  cv::Size extent;
  for (const View& view : views) {
    for (const cv::Point2f& point : view.points) {
      if (!view.size.empty() || std::isnan(point.x)) continue;
      extent = {std::max({1, extent.width, cvCeil(point.x) + 1}),
                std::max({1, extent.height, cvCeil(point.y) + 1})};
    }
  }
  for (View& view : views) {
    if (view.size.empty()) view.size = extent;
  }
}

Problem Collection::problem() const {
  Problem problem{{}, maps};
  for (const View& view : views) problem.sizes.push_back(static_cast<int>(view.points.size()));
  return problem;
}

std::vector<ImagePoints> Collection::image_points() const {
  std::vector<ImagePoints> all;
  all.reserve(views.size());
  for (const View& view : views) all.push_back({view.size, view.points});
  return all;
}

std::vector<ImagePoints> Collection::detected_points() const {
  std::vector<ImagePoints> all = image_points();
  for (size_t k = 0; k < all.size(); ++k) {
    if (!images[k].detections.empty()) all[k].points = images[k].detections;
  }
  return all;
}

}  // namespace matchlift
