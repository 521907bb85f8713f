#include "sfm/choose_lenses.h"

#include <algorithm>
#include <set>

#include "sfm/hypotheses.h"
#include "sfm/lens_hypotheses.h"
#include "sfm/uncertainty.h"
#include "thinned.h"

namespace matchlift {
namespace {

// A few clusters of neighbours, ascending.
std::vector<int> sample_of_group(const Tracks& tracks, int group, const CameraSet& set) {
  constexpr size_t kClusters = 3;
  std::vector<int> images = set.images_of(group);
  if (images.size() <= kClusters * kSampleImages) return images;
  std::set<int> chosen;
  for (size_t k = 0; k < kClusters; ++k) {
    std::vector<int> cluster = {images[(2 * k + 1) * images.size() / (2 * kClusters)]};
    std::ranges::copy_if(tracks.near(cluster.front()), std::back_inserter(cluster),
                         [&](int image) { return set.group(image) == group; });
    for (const int image : thinned(cluster, kSampleImages)) chosen.insert(image);
  }
  return {chosen.begin(), chosen.end()};
}

// Only these images keep their cameras.
void fit_hypothesis(const std::vector<Track>& few, std::span<const int> images, int group,
                    const CameraSet& parent, Hypothesis& hypothesis, const Execution& execution) {
  CameraSet& trial = hypothesis.set;
  const std::vector<Camera> all = trial.cameras;
  for (int image = 0; image < trial.images(); ++image)
    trial.cameras[image].group = std::ranges::binary_search(images, image) ? group : -1;
  const auto is_displaced = [&](int image) {
    const Lens& lens = trial.cameras[image].lens;
    return lens.focal != parent.cameras[image].lens.focal || lens.centre != parent.cameras[image].lens.centre;
  };
  if (std::ranges::any_of(images, is_displaced)) anneal(few, group, kCrooked, trial, execution);
  Mapper mapper(few, group, trial, execution);
  mapper.polish(kPatient);
  hypothesis.take_fit(mapper, group);
  for (int image = 0; image < trial.images(); ++image) {
    if (!std::ranges::binary_search(images, image)) trial.cameras[image] = all[image];
  }
}

// The root mean square over the models, by their posteriors, for the median camera. In degrees.
double spread_of(const std::vector<Hypothesis>& models, std::span<const double> logs, const CameraSet& best,
                 std::span<const int> images) {
  double squares = 0;
  double weights = 0;
  for (size_t k = 0; k < models.size(); ++k) {
    std::vector<double> angles;
    for (const int image : images)
      angles.push_back(disagreement(best.cameras, models[k].set.cameras, image, images));
    squares += std::exp(logs[k]) * std::pow(median_of(angles), 2);
    weights += std::exp(logs[k]);
  }
  return std::sqrt(squares / weights) * 180 / CV_PI;
}

}  // namespace

bool choose_lenses(const Tracks& tracks, const std::vector<Track>& sample, int group, CameraSet& set,
                   const Execution& execution) {
  constexpr double kWindow = 3;  // in the log of the posterior: odds of 1 to 20
  constexpr size_t kMostExpanded = 3;
  const std::vector<int> images = sample_of_group(tracks, group, set);
  const std::vector<Track> few = tracks_among(images, sample, set);
  const Execution serial{.threads = 1, .stop = execution.stop};
  std::vector<Hypothesis> models = {{set}};
  fit_hypothesis(few, images, group, set, models.front(), execution);
  std::vector<double> logs = {0};
  for (std::set<size_t> expanded; expanded.size() < kMostExpanded;) {
    std::pair<double, size_t> next(-kWindow, models.size());
    for (size_t k = 0; k < models.size(); ++k) {
      if (!expanded.contains(k)) next = std::max(next, {logs[k], k});
    }
    if (next.second == models.size()) break;
    expanded.insert(next.second);
    const CameraSet parent = models[next.second].set;
    const size_t first = models.size();
    for (CameraSet& other : neighbouring_models(parent, group)) {
      if (std::ranges::none_of(models,
                               [&](const Hypothesis& known) { return is_same_model(known.set, other); }))
        models.push_back({std::move(other)});
    }
    execution.for_each(static_cast<int>(models.size() - first),
                       [&](int k) { fit_hypothesis(few, images, group, parent, models[first + k], serial); });
    logs = log_posteriors(models, kFinishedFit);
  }
  const size_t best = std::ranges::max_element(logs) - logs.begin();
  const double spread = spread_of(models, logs, models[best].set, images);
  if (best > 0) {
    set = std::move(models[best].set);
    set.share_lenses(images);
  }
  set.model_error = spread;
  return best > 0;
}

}  // namespace matchlift
