#include "sfm/fit.h"

#include <utility>

#include "sfm/choose_lenses.h"
#include "sfm/hypotheses.h"
#include "sfm/mapper.h"
#include "sfm/merge_groups.h"
#include "sfm/start_group.h"
#include "sfm/strain.h"

namespace matchlift {
namespace {

constexpr int kMostFailedStarts = 4;
constexpr double kSettledDegrees = kDoubtfulDegrees / 4;

void extend_group(const std::vector<Track>& sample, int group, bool polishes, CameraSet& set,
                  const Execution& execution) {
  Mapper mapper(sample, group, set, execution);
  const auto adjust = [&] { polishes ? mapper.polish(kPatient) : mapper.adjust_all(kQuick); };
  adjust();
  if (mapper.grow()) adjust();
  mapper.drop_poor_cameras();
  set.share_lenses();
}

// For group 0, and again if it grows under them.
void find_lenses(const Tracks& tracks, const std::vector<Track>& sample, CameraSet& set,
                 const Execution& execution) {
  for (size_t known = 0;
       std::ssize(set.images_of(0)) >= kLeastGroupImages && set.images_of(0).size() > known;) {
    known = set.images_of(0).size();
    if (!choose_lenses(tracks, sample, 0, set, execution)) break;
    straighten(tracks, sample, 0, set, execution);
    extend_group(sample, 0, true, set, execution);
  }
}

}  // namespace

bool fit_cameras(const Tracks& tracks, std::span<const FittedMap* const> pairs, const FitOptions& options,
                 Scene& scene, const Execution& execution) {
  CameraSet& set = scene.set;
  const std::vector<Track> sample = tracks_for_cameras(
      set.views, tracks.all(), scene.moving, options.is_last ? kTracksPerImage : kTracksPerImage / 2);
  int groups = set.number_groups();
  for (int group = 0; group < groups; ++group) {
    spread_drift(sample, options.drift, group, set, execution);
    extend_group(sample, group, options.is_last, set, execution);
  }

  std::vector<bool> tried(set.images());
  for (int failures = 0;
       failures < kMostFailedStarts &&
       start_group(tracks, sample, groups, options.least_turn_miss, tried, set, execution);) {
    if (groups == 0 && Mapper(sample, 0, set, execution).is_mostly_poor())
      find_lenses(tracks, sample, set, execution);
    if (!set.images_of(groups).empty()) extend_group(sample, groups, false, set, execution);
    const int before = std::exchange(groups, set.number_groups());
    failures += groups > before ? 0 : 1;
  }
  bool has_merged = false;
  while (const std::optional<int> merged = merge_two_groups(sample, set, execution)) {
    extend_group(sample, *merged, options.is_last, set, execution);
    has_merged = true;
  }

  for (int group = 0; !set.images_of(group).empty(); ++group) try_reversal(sample, group, set, execution);

  const size_t largest = set.images_of(0).size();
  // The last tracks are far more exact than those that first asked for a freedom.
  const bool is_unusual =
      set.freedom != Freedom() || set.has_lone_lenses(set.images_of(0)) || set.model_error > kSettledDegrees;
  if (2 * largest > 3 * scene.images_at_lens_choice || (options.is_last && is_unusual)) {
    scene.images_at_lens_choice = largest;
    find_lenses(tracks, sample, set, execution);
    set.number_groups();
  }
  if ((options.is_last && !has_merged) || !relieve_strain(pairs, tracks, sample, set, execution))
    return has_merged;
  for (int group = set.number_groups(); group-- > 0;)
    extend_group(sample, group, options.is_last, set, execution);
  set.number_groups();
  return true;
}

}  // namespace matchlift
