#include "sfm/hypotheses.h"

#include <algorithm>
#include <opencv2/core.hpp>

#include "sfm/lens_prior.h"
#include "thinned.h"

namespace matchlift {
namespace {

constexpr int kSampleTracks = 120;  // for each image

double merit(const Hypothesis& hypothesis, double noise) {
  double sum = 0;
  for (const double error : hypothesis.errors) sum += 1 / (1 + std::pow(error / noise, 2));
  return sum;
}

double noise_of(const Hypothesis& hypothesis) {
  return hypothesis.errors.empty() ? kNoise : std::clamp(median_of(hypothesis.errors), kLeastNoise, 1.0);
}

}  // namespace

void Hypothesis::take_fit(const Mapper& mapper, int group) {
  complexity = mapper.complexity();
  errors = mapper.errors();
  log_prior = matchlift::log_prior(set, set.images_of(group));
}

std::vector<double> log_posteriors(const std::vector<Hypothesis>& hypotheses, double roughness) {
  constexpr double kLikelihoodPerMerit = 3.4;  // for Gaussian errors with the noise as their median
  const auto best = [&](double noise) -> const Hypothesis& {
    return *std::ranges::max_element(hypotheses, {},
                                     [&](const Hypothesis& hypothesis) { return merit(hypothesis, noise); });
  };
  const double good_part = merit(best(kNoise), kNoise) / 2;
  double noise = 1;
  for (const Hypothesis& hypothesis : hypotheses) {
    if (merit(hypothesis, kNoise) >= good_part) noise = std::min(noise, noise_of(hypothesis));
  }
  const Hypothesis& closest = best(noise);
  const double exact_unit = closest.complexity.overdispersion / kLikelihoodPerMerit;
  const double unit = exact_unit + roughness * merit(closest, noise);
  std::vector<double> logs;
  for (const Hypothesis& hypothesis : hypotheses)
    logs.push_back(hypothesis.errors.empty()
                       ? -DBL_MAX
                       : (merit(hypothesis, noise) - exact_unit * hypothesis.complexity.occam) / unit +
                             hypothesis.log_prior);
  const double most = std::ranges::max(logs);
  for (double& one : logs) one -= most;
  return logs;
}

const Hypothesis& best_of(const std::vector<Hypothesis>& hypotheses) {
  const std::vector<double> logs = log_posteriors(hypotheses, kRoughFit);
  return hypotheses[std::ranges::max_element(logs) - logs.begin()];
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
  CameraSet adjusted = set;
  Mapper as_it_is(sample, group, adjusted, execution);
  as_it_is.adjust_all(kQuick);
  if (as_it_is.poor_cameras().empty()) {
    set = adjusted;
    return;
  }
  anneal(sample, group, kCrooked, set, execution);
  std::vector<Hypothesis> hypotheses = {{set}, {set}, {adjusted}};
  const int core =
      std::ranges::max(set.images_of(group), {}, [&](int image) { return tracks.count_in(image); });
  const bool is_zoom = set.has_lone_lenses(set.images_of(group));
  const std::vector<int> around = tracks.most_shared(core, kSampleImages / 2);
  for (const int image : set.images_of(group)) {
    if (image == core) continue;
    if (std::ranges::count(around, image) == 0) hypotheses[1].set.cameras[image].group = -1;
    const bool is_alike =
        set.views[image].size == set.views[core].size && set.views[image].lens == set.views[core].lens;
    if (is_alike && !is_zoom && set.lenses.sharing != LensSharing::kEach)
      hypotheses[1].set.give_lens_of(core, image);  // it may only have seemed to be zoomed
  }
  hypotheses[1].set.share_lenses(std::array{core});
  for (Hypothesis& hypothesis : hypotheses) {
    Mapper mapper(sample, group, hypothesis.set, execution);
    mapper.adjust_all(kQuick);
    if (mapper.grow()) mapper.adjust_all(kQuick);
    hypothesis.take_fit(mapper, group);
  }
  set = best_of(hypotheses).set;
}

void try_reversal(const std::vector<Track>& sample, int group, CameraSet& set, const Execution& execution) {
  constexpr double kRuledOut = 0.75;
  constexpr double kTie = 0.98;  // of the better one's merit
  const std::vector<int> images = set.images_of(group);
  for (const int image : images) set.ambiguous.erase(image);
  if (std::ranges::any_of(images, [&](int image) { return set.trusted.contains(image); }) ||
      std::ranges::includes(set.unreversed, images))
    return;
  const std::vector<Track> few = tracks_among(images, sample, set);
  std::array<std::vector<double>, 3> coordinates;
  for (const auto& [position, observations] : Mapper(few, group, set, execution).bundle_points(images)) {
    for (int axis = 0; axis < 3 && !observations.empty(); ++axis) coordinates[axis].push_back(position[axis]);
  }
  if (coordinates[0].empty()) return;
  const cv::Vec3d middle(median_of(coordinates[0]), median_of(coordinates[1]), median_of(coordinates[2]));

  // The world is turned inside out about its middle, and each camera's frame is mirrored along its line of
  // sight.
  std::vector<Hypothesis> both = {{set}, {set}};
  for (const int image : images) {
    Camera& camera = both[1].set.cameras[image];
    const cv::Vec3d seen = camera.rotation * middle + camera.translation;
    camera.rotation = (2 / seen.dot(seen) * seen * seen.t() - cv::Matx33d::eye()) * camera.rotation;
    camera.translation = seen - camera.rotation * middle;
  }
  const std::vector<double> first = Mapper(few, group, both[1].set, execution, kCrooked).errors();
  if (first.empty() || median_of(first) > kRoughError)
    return set.unreversed.insert(images.begin(), images.end());
  anneal(few, group, kRoughError, both[1].set, execution);
  for (Hypothesis& hypothesis : both) {
    Mapper mapper(few, group, hypothesis.set, execution);
    mapper.polish(kPatient);
    hypothesis.errors = mapper.errors();
    hypothesis.log_prior = log_prior(hypothesis.set, images);
  }
  const Hypothesis& best = best_of(both);
  const double noise = noise_of(best);
  // Far from an object the fit is slow to converge, so it is a tie too if the mirror image fits as it is.
  const bool is_tie = median_of(first) < 2 * noise ||
                      std::min(merit(both[0], noise), merit(both[1], noise)) > kTie * merit(best, noise);
  double turn = 0;  // the most by which they differ
  for (const int image : images) {
    const auto from_first = [&](const Hypothesis& one) {
      return one.set.cameras[image].rotation * one.set.cameras[images.front()].rotation.t();
    };
    turn = std::max(turn, cv::norm(from_first(both[0]) - from_first(both[1])) * M_SQRT1_2 * 180 / CV_PI);
  }
  if (merit(both[1], noise) < kRuledOut * merit(both[0], noise))
    set.unreversed.insert(images.begin(), images.end());
  if (turn <= kDoubtfulDegrees) return;
  if (&best == &both[1]) set = best.set;
  if (is_tie) set.ambiguous.insert(images.begin(), images.end());
}

void spread_drift(const std::vector<Track>& sample, double drift, int group, CameraSet& set,
                  const Execution& execution) {
  constexpr int kDriftTracks = 40;  // for each image; few, since drift moves all its points alike
  if (drift <= 2) return;
  const std::vector<Track> few = tracks_for_cameras(set.views, sample, {}, kDriftTracks);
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
