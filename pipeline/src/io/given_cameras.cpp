// Which image each camera of a given model belongs to.
#include <algorithm>
#include <map>

#include "io/given_model.h"
#include "io/text.h"

namespace matchlift {
namespace {

// For each image, its shot or null. A model that was made from another folder has other paths, so if no name
// is the same, file names count, where they are unique.
std::vector<const GivenModel::Shot*> shots_of_images(const GivenModel& model, const Collection& collection) {
  std::vector<const GivenModel::Shot*> shots(collection.images.size());
  for (const bool by_file_name : {false, true}) {
    const auto key = [&](const std::string& name) {
      const Path plain = Path(respellings(name).front()).lexically_normal();
      return by_file_name ? plain.filename() : plain;
    };
    std::map<Path, std::pair<std::vector<size_t>, std::vector<const GivenModel::Shot*>>> named;
    for (size_t k = 0; k < shots.size(); ++k) named[key(collection.images[k].name)].first.push_back(k);
    for (const GivenModel::Shot& shot : model.shots) named[key(shot.name)].second.push_back(&shot);
    for (const auto& [name, both] : named) {
      if (both.first.size() == 1 && both.second.size() == 1) shots[both.first.front()] = both.second.front();
    }
    if (std::ranges::count(shots, nullptr) < std::ssize(shots)) return shots;
  }
  refuse("{}: it names none of the images; its first is \"{}\", and theirs is \"{}\"",
         model.images_file.string(), model.shots.front().name, collection.images.front().name);
}

}  // namespace

std::vector<Camera> given_cameras(const GivenModel& model, Collection& collection,
                                  const Execution& execution) {
  const std::vector<const GivenModel::Shot*> shots = shots_of_images(model, collection);
  std::vector<Camera> cameras(shots.size());
  std::vector<std::string> unused;
  for (const GivenModel::Shot& shot : model.shots) {
    if (std::ranges::count(shots, &shot) == 0) unused.push_back(shot.name);
  }
  double worst_fit = 0;
  for (size_t k = 0; k < shots.size(); ++k) {
    if (shots[k] == nullptr) continue;
    const auto& [name, colmap, size, pose] = *shots[k];
    const Image& image = collection.images[k];
    View& view = collection.views[k];
    if (view.size.empty()) view.size = size;
    const bool is_as_stored = size == stored_size(image, view);
    if (!is_as_stored && size != view.size) {
      refuse("{}: the camera of {} is for {} x {} pixels, and the image has {} x {}",
             model.cameras_file.string(), name, size.width, size.height, view.size.width, view.size.height);
    }
    const ConvertedLens converted =
        lens_from_colmap(colmap, size).value_or(ConvertedLens());  // the reader has checked
    worst_fit = std::max(worst_fit, converted.error);
    const std::optional<Camera> camera = turned_camera({converted.lens, pose.rotation, pose.translation, 0},
                                                       size, is_as_stored ? image.orientation : 1);
    if (!camera)
      refuse("{}: {} has an EXIF orientation that mirrors it, which no camera can; save it upright",
             model.images_file.string(), name);
    cameras[k] = *camera;
  }
  if (!unused.empty()) {
    execution.warn(fmt::format("{} has cameras for {}, which are not among the images",
                               model.images_file.string(), listed(unused)));
  }
  if (worst_fit > kSameLens) {
    execution.warn(
        fmt::format("{} has a camera model with terms that matchlift's lenses lack; the nearest lens is "
                    "used, and is up to {:.1f} pixels off",
                    model.cameras_file.string(), worst_fit));
  }
  return cameras;
}

}  // namespace matchlift
