#include "matchlift/features/refinement.h"

#include <algorithm>
#include <set>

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
    map.matches.shrink_to_fit();
  }
  return trusted;
}

// Following must not join what the caller forbade: two points, or two images if all their matches are
// forbidden.
void undo_forbidden(std::span<const Map> input, std::vector<Track>& tracks) {
  std::set<ImagePair> images;
  std::set<std::pair<Point, Point>> points;
  for (const auto& [a, b, matches] : input) {
    size_t forbidden = 0;
    for (const Match& match : matches) {
      if (match.weight != kForbidden) continue;
      points.insert(std::minmax(Point{a, match.point_a}, Point{b, match.point_b}));
      ++forbidden;
    }
    if (forbidden > 0 && forbidden == matches.size()) images.insert(std::minmax(a, b));
  }
  if (points.empty()) return;
  for (Track& track : tracks) {
    Track allowed;
    for (const Point& b : track) {
      const auto clashes = [&](Point a) {
        return images.contains({a.object, b.object}) || points.contains({a, b});
      };
      if (std::ranges::none_of(allowed, clashes)) allowed.push_back(b);
    }
    track = std::move(allowed);
  }
  std::erase_if(tracks, [](const Track& track) { return track.size() < 2; });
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
    undo_forbidden(input, refined.tracks);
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
