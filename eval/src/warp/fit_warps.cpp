#include "warp/fit_warps.h"

#include <algorithm>
#include <map>
#include <opencv2/core.hpp>

#include "geometry/thresholds.h"
#include "matchlift/features/image.h"
#include "warp/linear.h"
#include "warp/smooth.h"

namespace matchlift {
namespace {

constexpr int kHeldOut = 5;              // one track in so many
constexpr double kJudgedQuantile = 0.8;  // of an image's errors; a warp has to fit most of it
constexpr double kWorthFreedom = 1.25;   // a simpler kind may have this many times the least error
constexpr double kExact = 0.02;          // pixels; and this much more
constexpr double kFlatError = 0.005;     // long sides; with more, a mosaic shows things twice
constexpr double kWidestPlane = 1.1;     // radians off the axis, where a plane stretches a picture fivefold
constexpr std::array kStiffnesses = {30.0, 1.0, 0.05};

// The longest few in each region of each image.
std::vector<PixelTrack> spread_tracks(const WarpProblem& problem) {
  constexpr int kRegions = 24;
  constexpr int kInRegion = 2;
  std::vector<PixelTrack> tracks = problem.tracks;
  std::ranges::stable_sort(tracks, std::greater{}, &PixelTrack::size);
  std::vector<int> counts(problem.sizes.size() * kRegions * kRegions);
  const auto count_at = [&](const TrackPixel& seen) -> int& {
    const cv::Point at = rescale(seen.pixel, problem.sizes[seen.image], {kRegions, kRegions});
    return counts[(seen.image * kRegions + std::clamp(at.y, 0, kRegions - 1)) * kRegions +
                  std::clamp(at.x, 0, kRegions - 1)];
  };
  std::vector<PixelTrack> spread;
  for (PixelTrack& track : tracks) {
    if (track.size() < 2 ||
        std::ranges::all_of(track, [&](const TrackPixel& seen) { return count_at(seen) >= kInRegion; }))
      continue;
    for (const TrackPixel& seen : track) ++count_at(seen);
    spread.push_back(std::move(track));
  }
  return spread;
}

int default_reference(size_t images, const std::vector<PixelTrack>& tracks, bool is_central) {
  std::vector<std::map<int, int>> shared(images);
  for (const PixelTrack& track : tracks) {
    for (size_t k = 1; k < track.size(); ++k) {
      ++shared[track[k].image][track[k - 1].image];
      ++shared[track[k - 1].image][track[k].image];
    }
  }
  std::vector<std::pair<int64_t, int64_t>> ranks;  // the images that it reaches, and less the steps to them
  for (int start = 0; start < std::ssize(shared); ++start) {
    std::vector<int> steps(images, -1);
    std::vector<int> reached = {start};
    steps[start] = 0;
    int64_t total = 0;
    for (size_t k = 0; k < reached.size(); ++k) {
      for (const auto& [other, count] : shared[reached[k]]) {
        if (count < kLeastSupport || steps[other] >= 0) continue;
        total += steps[other] = steps[reached[k]] + 1;
        reached.push_back(other);
      }
    }
    ranks.emplace_back(reached.size(), is_central ? -total : 0);
  }
  return static_cast<int>(std::ranges::max_element(ranks) - ranks.begin());
}

// By the cameras' rotations alone. Nothing if a plane holds them.
std::optional<Warps> turn_warps(const WarpProblem& problem, int reference) {
  if (problem.cameras.empty() || problem.cameras[reference].group < 0) return {};
  const Camera& own = problem.cameras[reference];
  Camera frame = own;
  if (problem.is_mosaic) {
    const int height = cvRound(CV_PI * own.lens.focal.x);
    const double heading = std::atan2(own.rotation(0, 1), own.rotation(0, 0));  // of its right
    frame = {sphere_lens({2 * height, height}),
             {std::cos(heading), std::sin(heading), 0, 0, 0, -1, -std::sin(heading), std::cos(heading), 0}};
  }
  Warps warps(problem.sizes.size());
  bool is_wide = false;
  for (size_t image = 0; image < warps.size(); ++image) {
    const Camera& camera = problem.cameras[image];
    if (camera.group != own.group) continue;
    const cv::Size size = problem.sizes[image];
    warps[image].emplace(size, cv::Matx33d::eye()).turn = {camera, frame};
    for (const cv::Point corner : {cv::Point(), {size.width, 0}, {0, size.height}, {size.width, size.height}})
      is_wide = is_wide || (own.rotation * camera.direction(corner))[2] < std::cos(kWidestPlane);
  }
  return is_wide ? std::optional(warps) : std::nullopt;
}

bool lie_flat(const Warps& warps, const std::vector<PixelTrack>& tracks) {
  std::vector<std::vector<double>> errors = transfer_errors(warps, tracks);
  for (size_t image = 0; image < warps.size(); ++image) {
    for (double& error : errors[image])
      error /= std::max(warps[image].value().size.width, warps[image].value().size.height);
  }
  return usual_error(errors, kJudgedQuantile) <= kFlatError;
}

struct Trial {
  WarpKind kind;
  Warps warps;
  double error;
};

const Trial& simplest(const std::vector<Trial>& trials, WarpKind limit) {
  double least = HUGE_VAL;
  for (const Trial& trial : trials) least = trial.kind <= limit ? std::min(least, trial.error) : least;
  return *std::ranges::find_if(
      trials, [&](const Trial& trial) { return trial.error <= kWorthFreedom * least + kExact; });
}

}  // namespace

WarpFit fit_warps(const WarpProblem& problem, const Execution& execution) {
  std::vector<PixelTrack> tracks = spread_tracks(problem);
  const int reference = problem.reference
                            ? *problem.reference
                            : default_reference(problem.sizes.size(), tracks, problem.is_mosaic);
  if (const std::optional<Warps> turned = turn_warps(problem, reference);
      turned && problem.limit == WarpKind::kSmooth && lie_flat(*turned, tracks))
    return {*turned, WarpKind::kTurn, reference, transfer_errors(*turned, tracks)};

  const Warps chained = chain_warps(problem.sizes, tracks, reference);
  for (PixelTrack& track : tracks)
    std::erase_if(track, [&](const TrackPixel& seen) { return !chained[seen.image]; });
  std::erase_if(tracks, [](const PixelTrack& track) { return track.size() < 2; });
  std::vector<PixelTrack> fitted;
  std::vector<PixelTrack> held_out;
  for (size_t k = 0; k < tracks.size(); ++k)
    (k % kHeldOut == kHeldOut - 1 ? held_out : fitted).push_back(tracks[k]);

  constexpr int kSteps = 6;
  int done = 0;
  const auto trial_of = [&](WarpKind kind, Warps warps) {
    execution.report("warps", std::min(++done, kSteps - 1), kSteps);
    const double error = usual_error(transfer_errors(warps, held_out), kJudgedQuantile);
    return Trial{kind, std::move(warps), error};
  };
  const auto adjusted = [&](WarpKind kind, const Warps& start) {
    return trial_of(kind, adjust_warps(start, kind, fitted, reference));
  };
  std::vector<Trial> trials = {adjusted(WarpKind::kSimilarity, chained)};
  for (const WarpKind kind : {WarpKind::kAffine, WarpKind::kProjective})
    trials.push_back(adjusted(kind, trials.back().warps));
  trials.insert(trials.begin(), adjusted(WarpKind::kRigid, trials.front().warps));

  const Trial linear = simplest(trials, std::min(problem.limit, WarpKind::kProjective));
  const Trial base = simplest(trials, WarpKind::kProjective);
  // The last trial becomes the best of the smooth ones, if any beats the projective one.
  double stiffness = 0;
  for (const double next : kStiffnesses) {
    Trial bent = trial_of(WarpKind::kSmooth, bend_warps(base.warps, next, fitted, reference));
    if (bent.error >= trials.back().error) break;
    if (std::exchange(stiffness, next) > 0) trials.pop_back();
    trials.push_back(std::move(bent));
  }

  WarpFit fit{adjust_warps(linear.warps, linear.kind, tracks, reference), linear.kind, reference};
  if (simplest(trials, problem.limit).kind == WarpKind::kSmooth)
    fit = {bend_warps(fit.warps, stiffness, tracks, reference), WarpKind::kSmooth, reference};
  fit.errors = transfer_errors(fit.warps, tracks);
  // Bending hides much of a scene's depth from the tracks, but not from the eye.
  const bool has_depth = !problem.cameras.empty() && problem.cameras[reference].group >= 0 &&
                         problem.cameras[reference].has_baseline;
  const Trial& freest = trials.back();
  fit.is_flat = lie_flat((has_depth ? base : freest).warps, held_out);
  fit.is_held_back =
      simplest(trials, WarpKind::kSmooth).kind > problem.limit && !lie_flat(fit.warps, held_out);
  execution.report("warps", kSteps, kSteps);
  return fit;
}

}  // namespace matchlift
