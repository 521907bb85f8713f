#include "matchlift/features/refinement.h"

#include <algorithm>

#include "checks.h"
#include "matchlift/error.h"
#include "refine/follow.h"
#include "sfm/final_model.h"
#include "thresholds.h"

namespace matchlift {
namespace {

constexpr int kPointsWanted = 1500;  // in tracks, for each image

// The input matches that geometry had no objection to.
std::vector<Map> trusted_matches(std::span<const Map> input, std::span<const PairVerdict> verdicts) {
  if (verdicts.size() != input.size()) throw InputError("the evidence must have one verdict for each map");
  std::vector<Map> trusted;
  for (size_t k = 0; k < input.size(); ++k) {
    Map& map = trusted.emplace_back(Map{input[k].object_a, input[k].object_b});
    for (size_t m = 0; m < input[k].matches.size(); ++m) {
      if (input[k].matches[m].weight > 0 && verdicts[k].matches.at(m).cause == Cause::kNone)
        map.matches.push_back(input[k].matches[m]);
    }
  }
  return trusted;
}

}  // namespace

Refinement refine_tracks(std::span<const View> views, std::span<const Map> input, const Evidence& evidence,
                         std::vector<Track> tracks, const RefinementOptions& options,
                         const MatchingOptions& matching, unsigned seed, const Execution& execution) {
  matching.check();
  check_views_and_maps(views, input);
  const Execution quiet = execution.without_progress();
  const std::vector<Camera>& cameras = evidence.reconstruction.cameras;
  execution.report("refine", 0, 2);
  FollowedTracks refined{bare_views(views), std::move(tracks)};
  if (const std::vector<Pyramid> pyramids =
          options.align ? pyramids_of(views, quiet) : std::vector<Pyramid>();
      !pyramids.empty()) {
    const Scene scene(views, cameras, refined.tracks, matching, seed, quiet);
    const std::vector<Map> trusted = trusted_matches(input, evidence.pairs);
    // A track that starts here has no descriptor's word, so it needs a third view's.
    refined =
        follow_tracks({views, pyramids, scene}, std::move(refined.tracks),
                      {options.follow ? std::optional(kCoreError) : std::nullopt,
                       options.follow ? kPointsWanted : 0, kLeastGroupImages, &trusted, evidence.moving},
                      quiet);
  }
  execution.report("refine", 1, 2);
  Reconstruction model =
      final_model(refined.views, refined.tracks, evidence.moving, cameras, matching, quiet);
  Refinement refinement{{}, std::move(refined.tracks), std::move(model)};
  for (View& view : refined.views) refinement.points.push_back(std::move(view.points));
  execution.report("refine", 2, 2);
  return refinement;
}

}  // namespace matchlift
