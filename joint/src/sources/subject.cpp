#include "sources/subject.h"

#include <opencv2/core.hpp>

#include "geometry/point_index.h"
#include "geometry/rays.h"
#include "matching/cells.h"
#include "matchlift/assignment.h"
#include "sources/patch.h"
#include "thinned.h"

namespace matchlift {
namespace {

constexpr int kProbeStep = 8;           // frames; a subject is looked for in these, and from there on
constexpr double kSubjectReach = 0.1;   // long sides: to the matches that a point moves with
constexpr double kMostFrameTurn = 0.1;  // radians; between views further apart, repeats look like a subject
constexpr float kFollowedLikeness = 0.8F;
constexpr size_t kLastingTrack = 6;  // points
constexpr size_t kMostFittedTracks = 300;

// Whether a position is about where a local map puts it, whose matches are `reach` away.
bool goes_along(const LocalMap& map, cv::Point2f position, double reach, float tolerance) {
  constexpr double kBend = 0.15;  // of the matches' distance
  return cv::norm(map.position - position) <= 2 * tolerance + kBend * reach;
}

class SubjectFinder {
 public:
  SubjectFinder(const Scene& scene, std::span<const Track> lasting)
      : scene_(scene),
        views_(scene.views),
        cameras_(scene.set.cameras),
        options_(scene.set.matching),
        lasting_(views_.size(), lasting) {}

  // The matches from an image to the next that no lasting track holds, and that move together, but not with
  // the scene around them. None if they are few. Parallax and repeated patterns do that too, so a probe takes
  // only those off the scene's model, and in a hole of its tracks.
  Correspondences movers(int a, bool is_probe) const {
    const int b = a + 1;
    const Correspondences scene(views_[a].points, views_[b].points, lasting_.implied(a, b));
    if (scene.size() < std::max(kTracksPerImage, lasting_.count_in(a)) / 2) return {};
    const float tolerance = pixel_tolerance(views_[a], views_[b], options_);
    const bool has_cameras = scene_.set.share_a_world(a, b) && cameras_[a].has_baseline;
    if (has_cameras && cv::norm(cameras_[a].rotation - cameras_[b].rotation) * M_SQRT1_2 > kMostFrameTurn)
      return {};
    const PairModel model =
        has_cameras ? PairModel()
                    : fit_model({views_[a], views_[b], thinned(lasting_.implied(a, b), kMostFittedTracks)},
                                tolerance, scene_.set.seed);
    const PointIndex in_scene(scene.a);
    std::vector<Match> matches = untracked_matches(a, b);
    std::erase_if(matches, [&](const Match& match) {
      const cv::Point2f from = views_[a].points[match.point_a];
      const cv::Point2f to = views_[b].points[match.point_b];
      const double error = has_cameras
                               ? epipolar_error({cameras_[a], from, tolerance}, {cameras_[b], to, tolerance})
                               : model.error(from, to) / tolerance;
      const float hole = 2 * kRoughError * tolerance;
      if (is_probe && (error <= 1 || !in_scene.within(from, hole).empty())) return true;
      const double shift =
          cv::norm(fit_local_map(scene, in_scene.nearest(from, kNearMatches), from).position - to);
      return shift <= kRoughError * tolerance || shift > kSubjectReach * views_[b].long_side();
    });
    const Correspondences all(views_[a].points, views_[b].points, matches);
    const PointIndex index(all.a);
    std::vector<Match> together;
    for (int k = 0; k < all.size() && all.size() >= kLeastSupport; ++k) {
      std::vector<int> others = index.nearest(all.a[k], kNearMatches + 1);
      std::erase(others, k);
      const double reach = cv::norm(all.a[others[others.size() / 2]] - all.a[k]);
      if (reach <= kSubjectReach * views_[a].long_side() &&
          goes_along(fit_local_map(all, others, all.a[k]), all.b[k], reach, tolerance))
        together.push_back(matches[k]);
    }
    if (std::ssize(together) < kLeastSupport) together.clear();
    return {views_[a].points, views_[b].points, together};
  }

 private:
  std::vector<Match> untracked_matches(int a, int b) const {
    std::array<std::vector<Descriptor>, 2> descriptors;
    std::array<std::vector<int>, 2> points;
    for (const int side : {0, 1}) {
      const int image = side == 0 ? a : b;
      const std::vector<int>& first = scene_.images[image]->first_descriptor;
      for (int point = 0; point + 1 < std::ssize(first); ++point) {
        if (lasting_.of({image, point}) >= 0 || scene_.still[{image, point}] != 0) continue;
        for (int k = first[point]; k < first[point + 1]; ++k) {
          descriptors[side].push_back(descriptors_of(*scene_.images[image])[k]);
          points[side].push_back(point);
        }
      }
    }
    std::vector<Match> matches = match_nearby_descriptors(descriptors[0], descriptors[1], options_.ratio);
    for (Match& match : matches) match = {points[0][match.point_a], points[1][match.point_b]};
    return best_assignment(std::move(matches));
  }

  const Scene& scene_;
  std::span<const View> views_;
  std::span<const Camera> cameras_;
  const MatchingOptions& options_;
  TrackIndex lasting_;
};

// For each image but the last. A subject has to last for two steps, which a repeated pattern seldom does.
std::vector<Correspondences> movers_of(const SubjectFinder& finder, int steps, const Execution& execution) {
  std::vector<Correspondences> movers(steps);
  std::vector<bool> is_tried(steps);
  std::vector<int> next;
  const auto offer = [&](int step) {
    if (step < 0 || step >= steps || is_tried[step]) return;
    is_tried[step] = true;
    next.push_back(step);
  };
  std::vector<uint8_t> shows((steps + kProbeStep - 1) / kProbeStep);
  const auto probed = [&](int k) { return (k * kProbeStep + std::min(steps, (k + 1) * kProbeStep)) / 2; };
  execution.for_each(static_cast<int>(shows.size()),
                     [&](int k) { shows[k] = finder.movers(probed(k), true).size() > 0 ? 1 : 0; });
  for (int k = 0; k < std::ssize(shows); ++k) offer(shows[k] != 0 ? probed(k) : -1);
  while (!next.empty()) {
    const std::vector<int> now = std::exchange(next, {});
    execution.for_each(static_cast<int>(now.size()),
                       [&](int k) { movers[now[k]] = finder.movers(now[k], false); });
    for (const int step : now) {
      for (const int other : {step - 2, step - 1, step + 1, step + 2})
        offer(movers[step].size() > 0 ? other : -1);
    }
  }
  for (int step = 0; step < steps; ++step) {
    const auto has_movers = [&](int other) {
      return other >= 0 && other < steps && movers[other].size() > 0;
    };
    if (!has_movers(step - 1) && !has_movers(step + 1)) movers[step] = {};
  }
  return movers;
}

// Each point of `a` that its patch confirms in `b`, where the movers around it lead. Movers that are not near
// a point start new ones.
void follow_step(const View& a, const View& b, const Correspondences& movers, float tolerance,
                 std::vector<cv::Point2f>& in_a, std::vector<cv::Point2f>& in_b,
                 std::vector<Match>& matches) {
  const Pyramid source(a.picture);
  const Pyramid target(b.picture);
  const PointIndex index(movers.a);
  for (const cv::Point2f& start : movers.a) {
    const auto is_near = [&](cv::Point2f point) { return cv::norm(point - start) < kRoughError * tolerance; };
    if (std::ranges::none_of(in_a, is_near)) in_a.push_back(start);
  }
  for (int k = 0; k < std::ssize(in_a); ++k) {
    const std::vector<int> near = index.nearest(in_a[k], kNearMatches);
    const double reach = cv::norm(movers.a[near[kNearMatches / 2]] - in_a[k]);
    const LocalMap expected = fit_local_map(movers, near, in_a[k]);
    const std::optional<Alignment> found = Template(source, in_a[k], source.pixel()).align(target, expected);
    if (reach > kSubjectReach * a.long_side() || !found || found->correlation < kFollowedLikeness ||
        found->uncertainty > tolerance || target.is_masked(found->map.position) ||
        !goes_along(expected, found->map.position, reach / 2, tolerance))
      continue;
    matches.push_back({k, static_cast<int>(in_b.size()), found->correlation});
    in_b.push_back(found->map.position);
  }
}

}  // namespace

SampledMaps follow_subject(const Scene& scene, const Execution& execution) {
  const std::vector<View>& views = scene.views;
  const int steps = static_cast<int>(views.size()) - 1;
  // A few frames of a subject may lie on the scene's epipolar lines.
  std::vector<Track> lasting;
  std::ranges::copy_if(scene.tracks().all(), std::back_inserter(lasting), [&](const Track& track) {
    return track.size() >= std::min(kLastingTrack, views.size() / 2);
  });
  const std::vector<Correspondences> movers = movers_of({scene, lasting}, steps, execution);
  SampledMaps part{std::vector<std::vector<cv::Point2f>>(views.size())};
  for (int a = 0; a < steps; ++a) {
    if (movers[a].size() == 0) continue;
    execution.report("", 0, 0);
    follow_step(*scene.images[a], *scene.images[a + 1], movers[a],
                pixel_tolerance(views[a], views[a + 1], scene.set.matching), part.points[a],
                part.points[a + 1], part.maps.emplace_back(Map{a, a + 1}).matches);
  }
  return part;
}

}  // namespace matchlift
