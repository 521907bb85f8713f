// From files to features.
#include <algorithm>

#include "io/config.h"
#include "io/image_folder.h"
#include "matchlift/features/pages.h"
#include "stages/spheres.h"
#include "stages/stage.h"
#include "workers/task_runner.h"

namespace matchlift {
namespace {

struct Reading {
  Features features;
  std::string fingerprint;
  std::string mask_fingerprint;
  std::string key;     // of the features in the cache
  std::string cause;   // of failure
  std::string unused;  // what else the file holds
};

Reading read_features(const ImageFile& file, const Path& mask_file, const FrontEnd& front_end,
                      const Settings& settings, TaskRunner& runner) {
  const Extractor& extractor = front_end.extractor;
  TaskInput image{file.name};
  Reading reading;
  if (!mask_file.empty()) reading.mask_fingerprint = fingerprint(image.mask.emplace(read_file(mask_file)));
  try {
    image.large_file_lock = wait_if_large(file.path);
    image.file = read_file(file.path);
    reading.fingerprint = fingerprint(image.file);
    reading.unused = image_contents(image.file).unused;
  } catch (const InputError& error) {
    reading.cause = cause_without_path(error, file.path);
    return reading;
  }
  reading.key =
      fingerprint(reading.fingerprint + reading.mask_fingerprint + settings_key(settings, {"features."}));
  std::string key = reading.key;
  if (extractor.extract)
    key = extractor.key.empty() ? "" : fmt::format("{} {} {}", key, fingerprint(file.name), extractor.key);
  std::string answer = runner.run_one(Task::kFeatures, key, std::move(image));
  // Later stages are then cached by what the extractor gave, even if it has no key or is not repeatable.
  if (extractor.extract) reading.key = fingerprint(reading.key + fingerprint(answer));
  from_bytes(std::move(answer), reading.features);

  reading.cause = reading.features.fault;
  // That stops the run, since going on without the mask would be a silent misread.
  if (reading.features.mask_at_fault)
    refuse("{}: cannot read this mask: {}", mask_file.string(), reading.cause);
  if (!reading.cause.empty() || front_end.image_matcher.match) return reading;
  const View& view = reading.features.view;
  if (std::ssize(view.points) < settings.matching.min_matches) {
    reading.cause = fmt::format("it has {} features in {} x {} pixels, too few to match", view.points.size(),
                                view.size.width, view.size.height);
  }
  return reading;
}

// One for each image; empty where it has none. A frame without its own has that of its video or stack.
std::vector<Path> find_masks(const std::vector<ListedImage>& images, const Path& masks,
                             const Execution& execution) {
  std::vector<Path> found(images.size());
  if (masks.empty()) return found;
  for (size_t k = 0; k < images.size(); ++k) {
    found[k] = find_mask(masks, images[k].spelling);
    if (found[k].empty() && images[k].is_frame) found[k] = find_mask(masks, images[k].spelling.parent_path());
  }
  if (std::ranges::all_of(found, &Path::empty))
    execution.warn(fmt::format("{} holds no mask that is named after an image", masks.string()));
  return found;
}

// Each file that is with a worker is held here too, about three times over.
int most_files_out(const std::vector<ListedImage>& images) {
  constexpr uintmax_t kMostBytes = 500'000'000;
  uintmax_t bytes = 1;
  for (const ListedImage& image : images) {
    std::error_code unreadable;
    const uintmax_t size = file_size(image.file.path, unreadable);
    bytes += unreadable ? 0 : size;
  }
  return static_cast<int>(std::clamp<uintmax_t>(kMostBytes * images.size() / bytes, 2, INT_MAX));
}

}  // namespace

std::vector<ImageSource> read_images(ImageList list, const FrontEnd& front_end, const Settings& settings,
                                     const Execution& execution, Scratch& scratch, Dispatcher& dispatcher,
                                     Result& result) {
  TaskRunner runner(front_end, dispatcher, settings, execution);
  result.image_folder = list.folder;
  const std::vector<ListedImage>& files = list.images;
  const std::vector<Path> masks = find_masks(files, settings.masks, execution);
  std::vector<Reading> readings(files.size());
  Execution lanes = runner.execution();
  if (dispatcher.has_workers()) lanes.threads = std::min(lanes.threads, most_files_out(files));
  lanes.for_each(
      static_cast<int>(files.size()),
      [&](int k) {
        Features& features =
            (readings[k] = read_features(files[k].file, masks[k], front_end, settings, runner)).features;
        scratch.keep(features.view);
        scratch.keep(features.descriptors);
      },
      "features");

  std::vector<ImageSource> sources;
  std::vector<cv::Mat> descriptors;
  std::vector<std::optional<SampleExtent>> extents;
  for (size_t k = 0; k < files.size(); ++k) {
    Reading& reading = readings[k];
    const std::string& name = files[k].file.name;
    if (!reading.cause.empty()) {
      leave_out(name, reading.cause, execution, result.record);
      continue;
    }
    if (!reading.unused.empty()) list.unused[reading.unused].push_back(name);
    result.input.images.push_back({name, {}, reading.features.orientation, reading.fingerprint});
    if (!settings.masks.empty()) result.input.images.back().mask_fingerprint = reading.mask_fingerprint;
    extents.push_back(reading.features.extent);
    result.input.views.push_back(std::move(reading.features.view));
    sources.push_back({reading.key, files[k].file.path, masks[k], reading.features.descriptors});
    descriptors.push_back(reading.features.descriptors);
  }
  result.input.share_ranges(extents);
  mark_spheres(settings.lens.model, result.input.views, execution);
  for (size_t k = 0; k < sources.size(); ++k)
    sources[k].key += result.input.views[k].is_sphere() ? " sphere" : "";
  warn_of_passed_over(list.unused, execution);
  if (front_end.extractor.extract) sketch_descriptors(descriptors, result.input.views);
  return sources;
}

}  // namespace matchlift
