#include "sfm/choose_lenses.h"

#include <algorithm>
#include <set>

#include "sfm/hypotheses.h"
#include "sfm/lens_hypotheses.h"
#include "sfm/mapper.h"
#include "thinned.h"

namespace matchlift {
namespace {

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

bool is_idle_zoom(std::span<const int> images, const CameraSet& before, const CameraSet& after) {
  if (std::ranges::none_of(images, [&](int image) { return after.lens_of[image] > before.lens_of[image]; }))
    return false;
  std::vector<double> ratios;
  for (const int image : images)
    ratios.push_back(after.cameras[image].lens.focal.x / before.cameras[image].lens.focal.x);
  return !shows_zoom(ratios);
}

}  // namespace

bool choose_lenses(const Tracks& tracks, const std::vector<Track>& sample, int group, CameraSet& set,
                   const Execution& execution) {
  const std::vector<Hypothesis> changed = lens_hypotheses(set, group);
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
    if (std::ranges::any_of(images, is_displaced)) anneal(few, group, kCrooked, trial, serial);
    Mapper mapper(few, group, trial, serial);
    mapper.polish(
        trial.freedom == set.freedom && trial.uses_given_lenses == set.uses_given_lenses ? kQuick : kPatient);
    if (!is_idle_zoom(images, set, trial)) hypotheses[k].errors = mapper.errors();
  });
  const size_t best = &best_of(hypotheses) - hypotheses.data();
  if (best == 0) return false;
  set = changed[best].set;
  for (const int image : images) set.cameras[image] = hypotheses[best].set.cameras[image];
  set.share_lenses(images);
  return true;
}

}  // namespace matchlift
