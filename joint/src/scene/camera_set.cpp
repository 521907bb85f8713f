#include "scene/camera_set.h"

#include <algorithm>
#include <map>
#include <utility>

namespace matchlift {

std::vector<int> CameraSet::images_of(int group) const {
  std::vector<int> found;
  for (int image = 0; image < images(); ++image) {
    if (cameras[image].group == group) found.push_back(image);
  }
  return found;
}

std::vector<int> CameraSet::not_held(std::span<const int> images) const {
  std::vector<int> free(images.begin(), images.end());
  std::erase_if(free, [&](int image) { return held.contains(image); });
  return free;
}

void CameraSet::give_own_lens(int image) {
  if (const int old = std::exchange(lens_of[image], -1); old == image)
    std::ranges::replace(lens_of, old, static_cast<int>(std::ranges::find(lens_of, old) - lens_of.begin()));
  lens_of[image] = image;
}

void CameraSet::give_lens_of(int other, int image) {
  give_own_lens(image);
  const int old = lens_of[image] = lens_of[other];
  std::ranges::replace(lens_of, old, std::min(old, image));
}

bool CameraSet::has_lone_lenses(std::span<const int> images) const {
  return 2 * std::ranges::count_if(images, [&](int image) { return lens_of[image] == image; }) >
         std::ssize(images);
}

void CameraSet::take_for_crops(int teacher) {
  freedom.own_centres = true;
  uses_given_lenses = false;
  std::ranges::fill(lens_of, 0);
  share_lenses(std::array{teacher});
}

Lens CameraSet::lens_from(int teacher, int image) const {
  Lens lens = cameras[teacher].lens;
  lens.shutter = cameras[image].lens.shutter;
  if (freedom.own_centres) lens.centre = cameras[image].lens.centre;
  return lens;
}

void CameraSet::share_lenses() {
  std::vector<int> registered;
  for (int image = 0; image < images(); ++image) {
    if (group(image) >= 0) registered.push_back(image);
  }
  std::ranges::stable_sort(registered, {}, [&](int image) { return group(image); });
  share_lenses(registered);
}

void CameraSet::share_lenses(std::span<const int> teachers) {
  std::vector<int> teacher(images(), -1);  // per lens
  for (const int image : teachers) {
    if (teacher[lens_of[image]] < 0) teacher[lens_of[image]] = image;
  }
  for (int image = 0; image < images(); ++image) {
    if (const int best = teacher[lens_of[image]]; best >= 0) cameras[image].lens = lens_from(best, image);
  }
}

int CameraSet::number_groups(int least_size) {
  std::map<int, int> sizes;
  for (const Camera& camera : cameras) sizes[camera.group] += 1;
  std::vector<int> order;
  for (const auto& [group, size] : sizes) {
    if (group >= 0 && size >= least_size) order.push_back(group);
  }
  std::ranges::stable_sort(order, std::greater{}, [&](int group) { return sizes[group]; });
  for (Camera& camera : cameras) {
    const auto found = std::ranges::find(order, camera.group);
    camera.group = found == order.end() ? -1 : static_cast<int>(found - order.begin());
  }
  return static_cast<int>(order.size());
}

}  // namespace matchlift
