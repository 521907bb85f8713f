#include <algorithm>
#include <numeric>

#include "io/colmap.h"
#include "io/colmap_cameras.h"
#include "io/read_tables.h"
#include "io/result_images.h"
#include "matchlift/pipeline/front_end.h"
#include "stages/stage.h"

namespace matchlift {
namespace {

Collection read_from_tables(const MatchFiles& files, const std::string& encoding,
                            const Execution& execution) {
  Collection input;
  if (!files.points.empty()) {
    input = read_points(read_text(files.points, encoding, execution));
    if (input.images.empty()) refuse("{}: the table has no rows", files.points.string());
  }
  read_matches(read_text(files.matches, encoding, execution), input);
  if (input.images.empty()) refuse("{}: the table has no rows", files.matches.string());
  std::vector<std::string> names;
  for (const Image& image : input.images) names.push_back(image.name);
  warn_of_lookalikes((files.points.empty() ? files.matches : files.points).string(), names, execution);
  if (files.images.empty()) return input;
  attach_images(files.images, input, execution);
  check_points_inside(files.images, input);
  return input;
}

// Only the image files know their rotation, so with them positions can be turned as a viewer shows them. An
// image that comes with the size that it is displayed at was turned already, as older versions of hloc do.
void attach_stored_images(const Path& images, Collection& input, const Execution& execution) {
  const std::vector<ImagePoints> given = input.image_points();
  attach_images(images, input, execution);
  for (size_t k = 0; k < given.size(); ++k) {
    const Image& image = input.images[k];
    View& view = input.views[k];
    const cv::Size size = stored_size(image, view);
    if (given[k].size == size || given[k].size.empty()) {
      for (cv::Point2f& point : view.points) point = displayed_from_stored(point, size, image.orientation);
      if (view.lens) view.lens = turned_lens(*view.lens, size, image.orientation);
    } else if (given[k].size != view.size) {
      refuse("{}: it is {} x {} pixels, but {} x {} where it was matched", (images / image.name).string(),
             view.size.width, view.size.height, given[k].size.width, given[k].size.height);
    }
  }
}

void load_pictures(const Settings& settings, const Execution& execution, Result& result) {
  if (result.image_folder.empty())
    refuse("refine.given_points needs the images; give their folder with --images");
  const ResultImages images(result);
  execution.for_each(static_cast<int>(result.input.images.size()), [&](int k) {
    if (result.input.images[k].fingerprint.empty())
      refuse("refine.given_points needs every image, and {} has no picture", result.input.images[k].name);
    result.input.views[k].picture = images.read(k, Colour::kGrey, settings.features.working_size);
  });
}

Collection in_natural_order(Collection given) {
  if (given.images.empty()) refuse("there are no images to match");
  if (given.views.size() != given.images.size()) refuse("there must be one view for each image");
  std::vector<int> order(given.images.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, natural_less, [&](int k) { return std::string_view(given.images[k].name); });
  Collection sorted;
  std::vector<int> place(order.size());
  for (const int k : order) {
    if (!sorted.images.empty() && sorted.images.back().name == given.images[k].name)
      refuse("two images are called \"{}\"", given.images[k].name);
    place[k] = static_cast<int>(sorted.images.size());
    std::vector<int64_t>& numbers = sorted.images.emplace_back(std::move(given.images[k])).point_numbers;
    if (numbers.size() != sorted.views.emplace_back(std::move(given.views[k])).points.size()) {
      numbers.resize(sorted.views.back().points.size());
      std::iota(numbers.begin(), numbers.end(), 0);
    }
  }
  for (Map& map : given.maps) {
    for (int* image : {&map.object_a, &map.object_b}) {
      internal::require_index("a map's image", *image, place.size());
      *image = place[*image];
    }
    if (std::ranges::any_of(map.matches, [](const Match& match) { return std::isnan(match.weight); }))
      refuse("a weight is not a number");
  }
  sorted.maps = merge_repeats(std::move(given.maps));
  sorted.problem().check();
  return sorted;
}

Result import_with(decltype(attach_images) attach, Collection input, const Path& images,
                   const Settings& settings, const Execution& execution) {
  Result result{.input = in_natural_order(std::move(input)), .image_folder = images};
  const Execution noting = result.record.noting_warnings(execution);
  if (!images.empty()) {
    attach(images, result.input, noting);
    check_points_inside(images, result.input);
  }
  if (settings.refine_given_points) load_pictures(settings, noting, result);
  return result;
}

}  // namespace

Result import_collection(Collection input, const Path& images, const Settings& settings,
                         const Execution& execution) {
  return import_with(attach_images, std::move(input), images, settings, execution);
}

Result import_stored_collection(Collection input, const Path& images, const Settings& settings,
                                const Execution& execution) {
  return import_with(attach_stored_images, std::move(input), images, settings, execution);
}

Result import_matches(const MatchFiles& files, const Settings& settings, const Execution& execution) {
  Result result{.image_folder = files.images};
  const Execution noting = result.record.noting_warnings(execution);
  result.input = timed("read", result.record, [&] {
    if (!is_database(files.matches)) return read_from_tables(files, settings.encoding, noting);
    if (!files.points.empty()) refuse("--points cannot be used with a database, which has its own points");
    const Database database = Database::open_read_only(files.matches);
    Collection collection = read_colmap(database, noting);
    if (!files.images.empty()) attach_stored_images(files.images, collection, noting);
    result.database = copy_without_matches(database, noting).bytes();
    return collection;
  });
  if (settings.refine_given_points) load_pictures(settings, noting, result);
  return result;
}

}  // namespace matchlift
