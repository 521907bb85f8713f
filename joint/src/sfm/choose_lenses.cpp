#include "sfm/choose_lenses.h"

#include <algorithm>
#include <set>

#include "sfm/calibrate.h"
#include "sfm/hypotheses.h"
#include "sfm/mapper.h"
#include "thinned.h"

namespace matchlift {
namespace {

// The group as it is, and then with each thing about its lenses that might be otherwise.
std::vector<Hypothesis> lens_rivals(int group, const CameraSet& set) {
  const std::vector<int> images = set.images_of(group);
  const LensModel usual = set.views[images.front()].lens.value_or(Lens()).model;
  const double is_unusual = set.cameras[images.front()].lens.model == usual ? 0 : 1;
  std::vector<Hypothesis> hypotheses = {{set, is_unusual}};
  const auto add = [&](double freedom) -> CameraSet& {
    return hypotheses.emplace_back(Hypothesis{set, is_unusual + freedom}).set;
  };

  CameraSet& other_model = add(1 - 2 * is_unusual);
  for (int image = 0; image < set.images(); ++image) {
    if (set.group(image) == group || set.group(image) < 0)
      other_model.cameras[image].lens = in_other_model(set.cameras[image].lens, set.views[image].size);
  }
  CameraSet& zoomed = add(2);
  for (const int image : images) zoomed.give_own_lens(image);
  if (zoomed.lens_of == set.lens_of) hypotheses.pop_back();
  CameraSet& other_pixels = add(set.freedom.aspect ? -1 : 1);
  other_pixels.freedom.aspect = !set.freedom.aspect;
  for (int image = 0; image < set.images() && set.freedom.aspect; ++image) {
    cv::Point2d& focal = other_pixels.cameras[image].lens.focal;
    focal.x = focal.y = std::sqrt(focal.x * focal.y);
  }
  if (std::ranges::any_of(images, [&](int image) { return set.given_lens(image).has_value(); }))
    add(1).uses_given_lenses = false;
  if (!set.freedom.centre && !set.freedom.own_centres) add(1).freedom.centre = true;
  if (!set.freedom.own_centres) add(2).freedom.own_centres = true;
  const auto is_cropped = [&](int image) { return set.views[image].size != set.views[images.front()].size; };
  if (set.freedom.own_centres && set.freedom.shutter &&
      std::ranges::none_of(images, is_cropped)) {  // they stood in for it
    CameraSet& centred = add(-2);
    centred.freedom.own_centres = false;
    for (int image = 0; image < set.images(); ++image)
      centred.cameras[image].lens.centre = plain_lens(set.views[image].size, 1).centre;
  }
  if (set.has_lone_lenses(images)) {  // a principal point then replaces each focal length, at no cost
    add(set.freedom.own_centres ? -1 : 0).take_for_crops(median_by(images, [&](int image) {
      return set.cameras[image].lens.focal.x;
    }));
  }
  for (const bool reads_columns : {false, true}) {
    if (set.freedom.shutter) break;
    CameraSet& rolling = add(1.5);
    rolling.freedom.shutter = true;
    for (Camera& camera : rolling.cameras) camera.lens.shutter.reads_columns = reads_columns;
  }
  return hypotheses;
}

// A few clusters of neighbours, ascending.
std::vector<int> sample_of_group(const Tracks& tracks, int group, const CameraSet& set) {
  constexpr size_t kClusters = 3;
  std::vector<int> images = set.images_of(group);
  if (images.size() <= kClusters * kSampleImages) return images;
  std::set<int> chosen;
  for (size_t k = 0; k < kClusters; ++k) {
    std::vector<int> cluster = {images[(2 * k + 1) * images.size() / (2 * kClusters)]};
    std::ranges::copy_if(tracks.near(cluster.front()), std::back_inserter(cluster),
                         [&](int image) { return set.group(image) == group; });
    for (const int image : thinned(cluster, kSampleImages)) chosen.insert(image);
  }
  return {chosen.begin(), chosen.end()};
}

}  // namespace

bool choose_lenses(const Tracks& tracks, const std::vector<Track>& sample, int group, CameraSet& set,
                   const Execution& execution) {
  const std::vector<Hypothesis> changed = lens_rivals(group, set);
  const std::vector<int> images = sample_of_group(tracks, group, set);
  const std::vector<Track> few = tracks_among(images, sample, set);
  std::vector<Hypothesis> hypotheses = changed;
  const Execution serial{.threads = 1, .stop = execution.stop};
  execution.for_each(static_cast<int>(hypotheses.size()), [&](int k) {
    CameraSet& trial = hypotheses[k].set;
    for (int image = 0; image < set.images(); ++image)
      trial.cameras[image].group = std::ranges::binary_search(images, image) ? group : -1;
    const auto is_displaced = [&](int image) {
      const Lens& lens = trial.cameras[image].lens;
      return lens.focal != set.cameras[image].lens.focal || lens.centre != set.cameras[image].lens.centre;
    };
    if (std::ranges::any_of(images, is_displaced)) {
      for (const double slack : {kRoughError * kRoughError, kRoughError})
        Mapper(few, group, trial, serial, slack).adjust_all(kQuick);
    }
    Mapper mapper(few, group, trial, serial);
    mapper.polish(
        trial.freedom == set.freedom && trial.uses_given_lenses == set.uses_given_lenses ? kQuick : kPatient);
    hypotheses[k].errors = mapper.errors();
  });
  const size_t best = &best_of(hypotheses) - hypotheses.data();
  if (best == 0) return false;
  set = changed[best].set;
  for (const int image : images) set.cameras[image] = hypotheses[best].set.cameras[image];
  set.share_lenses(images);
  return true;
}

}  // namespace matchlift
