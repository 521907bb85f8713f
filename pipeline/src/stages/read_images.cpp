// From files to features.
#include <algorithm>

#include "matchlift/features/pages.h"
#include "matchlift/io/cache.h"
#include "matchlift/io/config.h"
#include "matchlift/io/image_folder.h"
#include "stages/stage.h"

namespace matchlift {
namespace {

struct Features {
  View view;
  int orientation = 1;

  void serialize(auto& archive) { archive(view, orientation); }
};

struct Reading {
  Features features;
  std::string fingerprint;
  std::string key;     // of the features in the cache
  std::string cause;   // of failure
  std::string unused;  // what else the file holds
};

Reading read_features(const ImageFile& file, const Path& mask_file, const Settings& settings, Cache& cache) {
  const std::string mask_bytes = mask_file.empty() ? "" : read_file(mask_file);
  Reading reading;
  // That stops the run, since going on without the mask would be a silent misread.
  bool mask_at_fault = false;
  try {
    std::unique_lock turn = wait_if_large(file.path);
    std::string bytes = read_file(file.path);
    reading.fingerprint = fingerprint(bytes);
    reading.unused = image_contents(bytes).unused;
    reading.key = fingerprint(reading.fingerprint + (mask_file.empty() ? "" : fingerprint(mask_bytes)) +
                              settings_key(settings, {"features."}));
    reading.features = cache.get("features", reading.key, [&] {
      Picture picture = decode_image(bytes, Colour::kGrey, settings.features.working_size);
      std::string().swap(bytes);  // SIFT needs the memory
      turn = {};
      mask_at_fault = true;
      if (!mask_file.empty())
        apply_mask(decode_image(mask_bytes, Colour::kGrey, settings.features.working_size), picture);
      return Features{extract_features(picture, settings.features), picture.orientation};
    });
  } catch (const InputError& error) {
    if (mask_at_fault) refuse("{}: cannot read this mask: {}", mask_file.string(), error.what());
    reading.cause = cause_without_path(error, file.path);
    return reading;
  }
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

}  // namespace

std::vector<std::string> read_images(ImageList list, const Settings& settings, const Execution& execution,
                                     Result& result) {
  Cache cache(settings.cache, execution);
  result.image_folder = list.folder;
  const std::vector<ListedImage>& files = list.images;
  const std::vector<Path> masks = find_masks(files, settings.masks, execution);
  std::vector<Reading> readings(files.size());
  execution.for_each(
      static_cast<int>(files.size()),
      [&](int k) { readings[k] = read_features(files[k].file, masks[k], settings, cache); }, "features");

  std::vector<std::string> keys;
  for (size_t k = 0; k < files.size(); ++k) {
    Reading& reading = readings[k];
    const std::string& name = files[k].file.name;
    if (!reading.cause.empty()) {
      leave_out(name, reading.cause, execution, result.record);
      continue;
    }
    if (!reading.unused.empty()) list.unused[reading.unused].push_back(name);
    result.input.images.push_back({name, {}, reading.features.orientation, reading.fingerprint});
    result.input.views.push_back(std::move(reading.features.view));
    keys.push_back(reading.key);
  }
  warn_of_passed_over(list.unused, execution);
  return keys;
}

}  // namespace matchlift
