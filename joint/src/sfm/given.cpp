#include "sfm/given.h"

#include "sfm/mapper.h"
#include "world/fixes.h"
#include "world/given_world.h"

namespace matchlift {

void start_from_given(std::span<const Camera> given, std::span<const FittedMap> pairs, CameraSet& set) {
  for (const FittedMap& pair : pairs) {
    const Map map = pair.inliers();
    const auto ray = [&](int image, int index) {
      return Ray(given[image], set.position({image, index}), set.tolerance(image));
    };
    const auto fits = [&](const Match& match) {
      return epipolar_error(ray(map.object_a, match.point_a), ray(map.object_b, match.point_b)) <= 1;
    };
    // Cameras at one spot have no epipolar lines.
    if (given[map.object_a].group == 0 && given[map.object_b].group == 0 &&
        pair.model.kind() == ModelKind::kFundamental &&
        static_cast<double>(std::ranges::count_if(map.matches, fits)) >
            kAgreeingShare * static_cast<double>(map.matches.size()))
      set.trusted.insert({map.object_a, map.object_b});
  }
  if (2 * std::ssize(set.trusted) <= std::ranges::count(given, 0, &Camera::group))
    set.trusted.clear();  // by chance
  for (const int image : set.trusted) set.cameras[image] = given[image];
}

void hold_given(Scene& scene, const Execution& execution) {
  const std::vector<Camera>& given = scene.known.cameras;
  CameraSet set = scene.set;
  std::vector<int> images = set.images_of(0);
  std::erase_if(images, [&](int image) { return given[image].group != 0; });
  if (images.size() < 2) return;
  const Similarity given_from_found = fit_to_most_given(set.cameras, given, images);
  for (const int image : set.images_of(0)) set.cameras[image] = given_from_found(set.cameras[image]);

  const std::vector<Track> sample =
      tracks_for_cameras(set.views, scene.tracks().all(), scene.moving, kTracksPerImage);
  CameraSet trial = set;
  for (int image = 0; image < set.images(); ++image)
    trial.cameras[image] = set.group(image) == 0 ? given[image] : Camera();
  for (std::vector<int> poor;
       !(poor = Mapper(sample, 0, trial, execution).poor_cameras(kCoreError)).empty();) {
    for (const int image : poor) trial.cameras[image].group = -1;
  }
  if (2 * trial.images_of(0).size() <= images.size()) return;
  for (const int image : trial.images_of(0)) {
    set.cameras[image] = given[image];
    set.give_own_lens(image);
    set.held.insert(image);
  }
  if (!set.not_held(set.images_of(0)).empty()) {
    anneal(sample, 0, kRoughError, set, execution);
    Mapper(sample, 0, set, execution).polish(kPatient);
  }
  scene.set = std::move(set);
  scene.update({scene.views.size(), scene.tracks().all(), execution}, execution);
}

void hold_to_fixes(Scene& scene, const Execution& execution) {
  CameraSet& set = scene.set;
  const LocalFixes local = to_east_north_up(scene.known.fixes);
  if (!local.has_heights()) return;
  const std::vector<Track> sample =
      tracks_for_cameras(set.views, scene.tracks().all(), scene.moving, kTracksPerImage);
  for (int group = 0; !set.images_of(group).empty(); ++group) {
    std::vector<CameraFix> fixes = fixes_of(group, set.cameras, local);
    drop_wild_fixes(fixes);
    if (std::ssize(fixes) < kLeastCheckedFixes) continue;
    const Similarity fit = Moments(fixes).fit();
    if (!(fit.scale > 0)) continue;
    const auto [across, upwards] = noise_of(fixes, fit);
    const cv::Vec3d spread = cv::Vec3d(across, across, upwards) * (std::sqrt(redundancy(fixes)) / fit.scale);
    for (const int image : set.images_of(group)) {
      set.cameras[image] = Similarity{1, fit.rotation}(set.cameras[image]);  // so that z is up
    }
    for (const CameraFix& fix : fixes)
      set.expected[fix.image] = {(fix.position - fit.shift) / fit.scale, spread};
    Mapper(sample, group, set, execution).polish(kPatient);
  }
  if (!set.expected.empty()) scene.update({scene.views.size(), scene.tracks().all(), execution}, execution);
}

}  // namespace matchlift
