// From files to features.
#include <algorithm>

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
  std::string key;    // of the features in the cache
  std::string cause;  // of failure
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
    reading.cause = error.what();
    if (const std::string prefix = file.path.string() + ": "; reading.cause.starts_with(prefix))
      reading.cause.erase(0, prefix.size());
    return reading;
  }
  const View& view = reading.features.view;
  if (std::ssize(view.points) < settings.matching.min_matches) {
    reading.cause = fmt::format("it has {} features in {} x {} pixels, too few to match", view.points.size(),
                                view.size.width, view.size.height);
  }
  return reading;
}

// One for each file; empty where it has none.
std::vector<Path> find_masks(const Path& folder, const std::vector<ImageFile>& files, const Path& masks,
                             const Execution& execution) {
  std::vector<Path> found(files.size());
  if (masks.empty()) return found;
  if (!std::filesystem::exists(masks)) refuse("masks: {} does not exist", masks.string());
  if (std::filesystem::equivalent(masks, folder))
    refuse("masks: {} is the image folder itself; a folder inside it will do", masks.string());
  for (size_t k = 0; k < files.size(); ++k)
    found[k] = find_mask(masks, files[k].path.lexically_relative(folder));
  if (std::ranges::all_of(found, &Path::empty))
    execution.warn(fmt::format("{} holds no mask that is named after an image", masks.string()));
  return found;
}

}  // namespace

std::vector<std::string> read_images(const Path& folder, const Settings& settings, const Execution& execution,
                                     Result& result) {
  Cache cache(settings.cache, execution);
  result.image_folder = folder;
  const std::vector<ImageFile> files = find_images(folder, {settings.masks, settings.cache});
  const std::vector<Path> masks = find_masks(folder, files, settings.masks, execution);
  std::vector<Reading> readings(files.size());
  execution.for_each(
      static_cast<int>(files.size()),
      [&](int k) { readings[k] = read_features(files[k], masks[k], settings, cache); }, "features");

  std::vector<std::string> keys;
  for (size_t k = 0; k < files.size(); ++k) {
    Reading& reading = readings[k];
    if (!reading.cause.empty()) {
      execution.warn(fmt::format("{} is left out: {}", files[k].name, reading.cause));
      result.record.skipped.push_back({files[k].name, reading.cause});
      continue;
    }
    result.input.images.push_back({files[k].name, {}, reading.features.orientation, reading.fingerprint});
    result.input.views.push_back(std::move(reading.features.view));
    keys.push_back(reading.key);
  }
  if (keys.size() < 2)
    refuse("{}: matching needs two or more readable images, and this folder has {}", folder.string(),
           keys.size());
  return keys;
}

}  // namespace matchlift
