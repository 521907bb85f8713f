#include "model/given.h"

#include "model/mapper.h"

namespace matchlift {

void take_given_cameras(std::span<const Camera> given, bool holds, const std::vector<Track>& tracks,
                        CameraSet& set, const Execution& execution) {
  CameraSet trial = set;
  for (int image = 0; image < std::ssize(given); ++image) {
    if (given[image].group == 0) trial.cameras[image] = given[image];
  }
  const size_t offered = trial.images_of(0).size();
  const std::vector<Track> sample = tracks_for_cameras(set.views, tracks, {}, kTracksPerImage / 2);
  for (std::vector<int> poor;
       !(poor = Mapper(sample, 0, trial, execution).poor_cameras(kCoreError)).empty();) {
    for (const int image : poor) trial.cameras[image] = set.cameras[image];
  }
  const std::vector<int> taken = trial.images_of(0);
  if (2 * taken.size() <= offered) return;  // then these few may agree by chance
  for (size_t k = 0; k < taken.size() && holds; ++k) {
    trial.held.insert(taken[k]);
    trial.give_own_lens(taken[k]);
  }
  set = std::move(trial);
}

}  // namespace matchlift
