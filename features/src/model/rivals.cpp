#include "model/rivals.h"

#include <algorithm>

#include "geometry/thinned.h"
#include "model/mapper.h"

namespace matchlift {
namespace {

constexpr double kFreedomCost = 0.05;
constexpr int kSampleTracks = 120;  // for each image
constexpr double kLeastNoise =
    kNoise / 4;  // below it, what is left of the errors is no reason for another model

}  // namespace

const Rival& best_of(const std::vector<Rival>& rivals) {
  const auto merit = [](const Rival& rival, double noise) {
    double sum = 0;
    for (const double error : rival.errors) sum += 1 / (1 + std::pow(error / noise, 2));
    return sum * (1 - kFreedomCost * rival.freedom);
  };
  const auto best = [&](double noise) -> const Rival& {
    return *std::ranges::max_element(rivals, {}, [&](const Rival& rival) { return merit(rival, noise); });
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
  for (const double slack : {kRoughError * kRoughError, kRoughError})
    Mapper(sample, group, set, execution, slack).adjust_all(kQuick);
  std::vector<Rival> rivals = {{set, 1}, {set}};
  const int core =
      std::ranges::max(set.images_of(group), {}, [&](int image) { return tracks.count_in(image); });
  const bool is_zoom = set.has_lone_lenses(set.images_of(group));
  const std::vector<int> around = tracks.most_shared(core, kSampleImages / 2);
  for (const int image : set.images_of(group)) {
    if (image == core) continue;
    if (std::ranges::count(around, image) == 0) rivals[1].set.cameras[image].group = -1;
    const bool is_alike =
        set.views[image].size == set.views[core].size && set.views[image].lens == set.views[core].lens;
    if (is_alike && !is_zoom)
      rivals[1].set.give_lens_of(core, image);  // it may only have seemed to be zoomed
  }
  rivals[1].set.share_lenses(std::array{core});
  for (Rival& rival : rivals) {
    Mapper mapper(sample, group, rival.set, execution);
    mapper.adjust_all(kQuick);
    if (mapper.grow()) mapper.adjust_all(kQuick);
    rival.errors = mapper.errors();
  }
  set = best_of(rivals).set;
}

// The adjustment leaves out what is far off, so a loop is pulled shut under limits that shrink by steps.
void spread_drift(const std::vector<Track>& sample, double drift, int group, CameraSet& set,
                  const Execution& execution) {
  if (drift <= 2) return;
  const std::vector<Track> few = tracks_for_cameras(set.views, sample, {}, kSampleTracks);
  std::vector<Rival> rivals = {{set}, {set}};
  for (double slack = drift / 2; slack > 1; slack /= kRoughError)
    Mapper(few, group, rivals[1].set, execution, slack).adjust_all(kQuick);
  for (Rival& rival : rivals) {
    Mapper mapper(few, group, rival.set, execution);
    if (&rival == &rivals[1]) mapper.adjust_all(kQuick);
    rival.errors = mapper.errors();
  }
  set = best_of(rivals).set;
}

}  // namespace matchlift
