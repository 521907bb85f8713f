#include "model/fit.h"

#include <utility>

#include "model/mapper.h"
#include "model/merge_groups.h"
#include "model/rivals.h"

namespace matchlift {
namespace {

constexpr int kMostFailedStarts = 4;

void extend_group(const std::vector<Track>& sample, int group, Effort effort, CameraSet& set,
                  const Execution& execution) {
  Mapper mapper(sample, group, set, execution);
  mapper.adjust_all(effort);
  if (mapper.grow()) mapper.adjust_all(effort);
  mapper.drop_poor_cameras();
  set.share_lenses();
}

}  // namespace

void fit_cameras(const Tracks& tracks, const PointFlags& moving, const FitOptions& options, Model& model,
                 const Execution& execution) {
  CameraSet& set = model.set;
  const std::vector<Track> sample = tracks_for_cameras(
      set.views, tracks.all(), moving, options.is_last ? kTracksPerImage : kTracksPerImage / 2);
  int groups = set.number_groups();
  for (int group = 0; group < groups; ++group) {
    spread_drift(sample, options.drift, group, set, execution);
    extend_group(sample, group, options.is_last ? kPatient : kQuick, set, execution);
  }

  std::vector<bool> tried(set.images());
  for (int failures = 0;
       failures < kMostFailedStarts && start_group(tracks, sample, groups, tried, set, execution);) {
    if (!set.images_of(groups).empty()) extend_group(sample, groups, kQuick, set, execution);
    const int before = std::exchange(groups, set.number_groups());
    failures += groups > before ? 0 : 1;
  }
  while (const std::optional<int> merged = merge_two_groups(sample, set, execution)) {
    Mapper(sample, *merged, set, execution, kRoughError).adjust_all(kQuick);
    extend_group(sample, *merged, kQuick, set, execution);
  }

  const size_t largest = set.images_of(0).size();
  if (2 * largest > 3 * model.images_at_lens_choice) {
    model.images_at_lens_choice = largest;
    choose_lenses(sample, 0, set, execution);
    set.share_lenses();
  }
}

}  // namespace matchlift
