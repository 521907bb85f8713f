#include <algorithm>
#include <set>

#include "io/cache.h"
#include "io/config.h"
#include "io/given_model.h"
#include "io/read_tables.h"
#include "matching/pair_choice.h"
#include "matchlift/pipeline/front_end.h"
#include "stages/stage.h"
#include "stages/world.h"
#include "workers/task_runner.h"

namespace matchlift {
namespace {

void check_masks(const Path& masks, const Path& folder) {
  if (masks.empty()) return;
  if (!std::filesystem::exists(masks)) refuse("masks: {} does not exist", masks.string());
  if (std::filesystem::equivalent(masks, folder))
    refuse("masks: {} is the image folder itself; a folder inside it will do", masks.string());
}

std::vector<ImagePair> choose_pairs(const Collection& collection, const std::vector<ImageSource>& sources,
                                    bool has_frames, const Settings& settings, Cache& cache,
                                    const Execution& execution, const RunRecord& record) {
  const PairOptions& options = settings.pairs;
  const int images = static_cast<int>(sources.size());
  if (!options.list.empty()) {
    std::vector<std::string> skipped;
    for (const RunRecord::Skipped& image : record.skipped) skipped.push_back(image.name);
    return read_pairs(read_text(options.list, settings.encoding, execution), collection, skipped);
  }
  if (options.choice == PairChoice::kSequence) return sequence_pairs(images, options.neighbours);
  if (options.choice == PairChoice::kAll) return all_pairs(images);
  std::string key = fmt::format("{} {}", options.neighbours, record.takes_further_pairs);
  for (const ImageSource& source : sources) key += source.key;
  const auto choose = record.takes_further_pairs ? few_pairs : similar_pairs;
  const std::vector<ImagePair> alike =
      cache.get("pairs", key, [&] { return choose(collection.views, options.neighbours, execution); });
  std::set<ImagePair> pairs(alike.begin(), alike.end());
  if (options.choice == PairChoice::kAuto) {
    for (int frame = 1; frame < images && has_frames; ++frame) pairs.emplace(frame - 1, frame);
    std::vector<Path> files;
    for (const ImageSource& source : sources) files.push_back(source.file);
    const Execution silent{.threads = execution.threads,
                           .stop = execution.stop};  // until they place the world
    for (const ImagePair& pair : nearby_pairs(read_fixes(files, collection, silent))) pairs.insert(pair);
  }
  return {pairs.begin(), pairs.end()};
}

}  // namespace

void number_new_points(Collection& collection) {
  for (size_t k = 0; k < collection.images.size(); ++k) {
    std::vector<int64_t>& numbers = collection.images[k].point_numbers;
    numbers.reserve(collection.views[k].points.size());
    while (numbers.size() < collection.views[k].points.size())
      numbers.push_back(numbers.empty() ? 0 : numbers.back() + 1);
  }
}

Result match_images(const Path& folder, const Settings& settings, const Execution& execution) {
  return match_images(std::vector{folder}, settings, execution);
}

Result match_images(const std::vector<Path>& sources, const Settings& settings, const Execution& execution) {
  return match_images(sources, FrontEnd(), settings, execution);
}

Result match_images(const std::vector<Path>& sources, const FrontEnd& front_end, const Settings& settings,
                    const Execution& execution) {
  Scratch in_memory;
  Result result = with_dispatcher(front_end, [&](Dispatcher& dispatcher) {
    return match_images(sources, front_end, settings, execution, in_memory, dispatcher);
  });
  number_new_points(result.input);
  return result;
}

Result match_images(const std::vector<Path>& sources, const FrontEnd& front_end, const Settings& settings,
                    const Execution& execution, Scratch& scratch, Dispatcher& dispatcher) {
  if (front_end.matcher.match && front_end.image_matcher.match)
    refuse("give either a matcher of keypoints or a matcher of images, not both");
  if (settings.semantic && !front_end.extractor.extract)
    refuse(
        "--preset semantic needs DINOv2, which the Python package has: pip install \".[learned]\", and then "
        "python -m matchlift run SOURCE -o DIR --preset semantic");
  if (settings.semantic && (front_end.matcher.match || front_end.image_matcher.match))
    refuse("matching.semantic is a matcher itself, so give an extractor and no other matcher");
  Result result;
  Collection& collection = result.input;
  RunRecord& record = result.record;
  const Execution noting = record.noting_warnings(execution);
  Cache cache(settings.cache, noting);
  const Sources found = find_sources(sources, {settings.masks, settings.cache}, settings.encoding, noting);
  check_masks(settings.masks, found.root);
  result.masks = settings.masks;
  // match_jointly() uses the model and warns of it. It is read here so that a fault shows before the work is
  // done.
  std::optional<GivenModel> given;
  if (!settings.given.model.empty()) given = read_given_model(settings.given.model, settings.encoding, {});
  // These are not noted in the result, which is the same whatever else lies in the folder.
  warn_of_passed_over(found.contents.passed_over, execution);
  bool has_frames = false;
  const auto images = timed("features", record, [&] {
    ImageList list = list_images(found, settings.cache, noting, record);
    has_frames = std::ranges::any_of(list.images, &ListedImage::is_frame);
    return read_images(std::move(list), front_end, settings, noting, scratch, dispatcher, result);
  });
  if (images.size() < 2) {
    const char* subject = sources.size() > 1
                              ? "these files have"
                              : (sources.front() == found.root ? "this folder has" : "this gives");
    refuse("{}: matching needs two or more readable images, and {} {}",
           (sources.size() > 1 ? found.root : sources.front()).string(), subject, images.size());
  }
  if (given) given_cameras(*given, collection, {});
  // The loop can match further pairs only with the built-in functions.
  record.takes_further_pairs = settings.pairs.choice == PairChoice::kAuto && settings.pairs.list.empty() &&
                               uses_geometry(settings) && !front_end.extractor.extract &&
                               !front_end.matcher.match && !front_end.image_matcher.match;
  const auto pairs = timed("pairs", record, [&] {
    return choose_pairs(collection, images, has_frames, settings, cache, noting, record);
  });
  collection.maps = timed("matching", record, [&] {
    return match_pairs(collection, images, pairs, record.takes_further_pairs, front_end, dispatcher, settings,
                       noting);
  });
  if (settings.sampling_enabled) sample_points(settings.sampling, collection.views, collection.maps);
  for (View& view : collection.views) scratch.keep(view);  // those that were made or changed since
  return result;
}

}  // namespace matchlift
