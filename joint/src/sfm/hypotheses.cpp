#include "sfm/hypotheses.h"

#include <algorithm>

#include "sfm/mapper.h"
#include "thinned.h"

namespace matchlift {
namespace {

constexpr double kFreedomCost = 0.05;
constexpr int kSampleTracks = 120;  // for each image
constexpr double kLeastNoise =
    kNoise / 4;  // below it, what is left of the errors is no reason for another model

}  // namespace

const Hypothesis& best_of(const std::vector<Hypothesis>& hypotheses) {
  const auto merit = [](const Hypothesis& hypothesis, double noise) {
    double sum = 0;
    for (const double error : hypothesis.errors) sum += 1 / (1 + std::pow(error / noise, 2));
    return sum * (1 - kFreedomCost * hypothesis.cost);
  };
  const auto best = [&](double noise) -> const Hypothesis& {
    return *std::ranges::max_element(hypotheses, {},
                                     [&](const Hypothesis& hypothesis) { return merit(hypothesis, noise); });
  };
  const std::vector<double>& errors = best(kNoise).errors;
  return best(errors.empty() ? kNoise : std::clamp(median_of(errors), kLeastNoise, 1.0));
}

std::vector<Track> tracks_among(std::span<const int> images, std::vector<Track> tracks,
                                const CameraSet& set) {
  for (Track& track : tracks)
    std::erase_if(track, [&](Point point) { return !std::ranges::binary_search(images, point.object); });
  std::erase_if(tracks, [](const Track& track) { return track.size() < 2; });
  return tracks_for_cameras(set.views, tracks, {}, kSampleTracks);
}

void straighten(const Tracks& tracks, const std::vector<Track>& sample, int group, CameraSet& set,
                const Execution& execution) {
  anneal(sample, group, kCrooked, set, execution);
  std::vector<Hypothesis> hypotheses = {{set, 1}, {set}};
  const int core =
      std::ranges::max(set.images_of(group), {}, [&](int image) { return tracks.count_in(image); });
  const bool is_zoom = set.has_lone_lenses(set.images_of(group));
  const std::vector<int> around = tracks.most_shared(core, kSampleImages / 2);
  for (const int image : set.images_of(group)) {
    if (image == core) continue;
    if (std::ranges::count(around, image) == 0) hypotheses[1].set.cameras[image].group = -1;
    const bool is_alike =
        set.views[image].size == set.views[core].size && set.views[image].lens == set.views[core].lens;
    if (is_alike && !is_zoom)
      hypotheses[1].set.give_lens_of(core, image);  // it may only have seemed to be zoomed
  }
  hypotheses[1].set.share_lenses(std::array{core});
  for (Hypothesis& hypothesis : hypotheses) {
    Mapper mapper(sample, group, hypothesis.set, execution);
    mapper.adjust_all(kQuick);
    if (mapper.grow()) mapper.adjust_all(kQuick);
    hypothesis.errors = mapper.errors();
  }
  set = best_of(hypotheses).set;
}

void spread_drift(const std::vector<Track>& sample, double drift, int group, CameraSet& set,
                  const Execution& execution) {
  if (drift <= 2) return;
  const std::vector<Track> few = tracks_for_cameras(set.views, sample, {}, kSampleTracks);
  std::vector<Hypothesis> hypotheses = {{set}, {set}};
  anneal(few, group, drift / 2, hypotheses[1].set, execution);
  for (Hypothesis& hypothesis : hypotheses) {
    Mapper mapper(few, group, hypothesis.set, execution);
    if (&hypothesis == &hypotheses[1]) mapper.adjust_all(kQuick);
    hypothesis.errors = mapper.errors();
  }
  set = best_of(hypotheses).set;
}

}  // namespace matchlift
