#include "geometry/scene.h"

#include <algorithm>
#include <set>
#include <utility>

#include "matchlift/track_members.h"
#include "thresholds.h"

namespace matchlift {
namespace {

constexpr size_t kMostAnchors = 500;  // of a pair; they are searched one by one
constexpr size_t kMostFitted = 2000;  // implied matches; more barely change a model

std::vector<Match> thinned(const std::vector<Match>& matches, size_t most) {
  std::vector<Match> some(std::min(most, matches.size()));
  for (size_t k = 0; k < some.size(); ++k) some[k] = matches[k * matches.size() / some.size()];
  return some;
}

}  // namespace

Scene::Scene(std::span<const View> views, std::vector<Camera> cameras, const std::vector<Track>& tracks,
             const MatchingOptions& options, unsigned seed, const Execution& execution)
    : cameras_(std::move(cameras)), near_(views.size()) {
  cameras_.resize(views.size());
  for (const View& view : views) tolerances_.push_back(pixel_tolerance(view, options));
  const TrackMembers members(views.size(), tracks);
  std::vector<std::vector<Correspondences>> anchors(views.size());
  execution.for_each(static_cast<int>(views.size()), [&](int a) {
    near_[a] = members.most_shared(a, kModelledImages);
    for (const int b : std::span(near_[a]).first(std::min<size_t>(kNearImages, near_[a].size())))
      anchors[a].emplace_back(views[a].points, views[b].points,
                              thinned(members.implied_map(a, b).matches, kMostAnchors));
  });
  std::set<ImagePair> without_cameras;
  for (int a = 0; a < std::ssize(views); ++a) {
    for (size_t k = 0; k < near_[a].size(); ++k) {
      const int b = near_[a][k];
      if (k < anchors[a].size()) anchors_.emplace(ImagePair(a, b), std::move(anchors[a][k]));
      if (!share_a_world(a, b)) without_cameras.insert(std::minmax(a, b));
    }
  }

  const std::vector to_fit(without_cameras.begin(), without_cameras.end());
  std::vector<PairModel> models(to_fit.size());
  execution.for_each(static_cast<int>(to_fit.size()), [&](int k) {
    const auto [a, b] = to_fit[k];
    const Correspondences implied(views[a].points, views[b].points,
                                  thinned(members.implied_map(a, b).matches, kMostFitted));
    if (implied.size() < kLeastSupport) return;
    const PairModel model = fit_model(implied, pixel_tolerance(views[a], views[b], options), seed);
    if (model.count_fitting(implied) >= kAgreeingShare * implied.size()) models[k] = refined(model, implied);
  });
  for (size_t k = 0; k < to_fit.size(); ++k) {
    if (models[k].kind() != ModelKind::kNone) fitted_[to_fit[k]] = models[k];
  }
}

PairModel Scene::fitted(int a, int b) const {
  const auto found = fitted_.find(std::minmax(a, b));
  if (found == fitted_.end()) return {};
  return a < b ? found->second : found->second.reversed();
}

ModelKind Scene::kind(int a, int b) const {
  return share_a_world(a, b) ? ModelKind::kCameras : fitted(a, b).kind();
}

float Scene::tolerance(int a, int b) const {
  return std::max((tolerance(a) + tolerance(b)) / 2, share_a_world(a, b) ? 0 : fitted(a, b).tolerance());
}

double Scene::error(int a, cv::Point2f in_a, int b, cv::Point2f in_b) const {
  if (share_a_world(a, b)) return epipolar_error(ray(a, in_a), ray(b, in_b));
  const PairModel model = fitted(a, b);
  return model.kind() == ModelKind::kNone ? HUGE_VAL : model.error(in_a, in_b) / model.tolerance();
}

std::optional<LocalMap> Scene::local_map(int a, int b, cv::Point2f in_a) const {
  if (const PairModel model = fitted(a, b); model.kind() == ModelKind::kHomography) {
    const cv::Point2f there = model.transfer(in_a);
    const cv::Point2f across = model.transfer(in_a + cv::Point2f(1, 0)) - there;
    const cv::Point2f down = model.transfer(in_a + cv::Point2f(0, 1)) - there;
    return LocalMap{there, {across.x, down.x, across.y, down.y}};
  }
  const auto found = anchors_.find({a, b});
  if (found == anchors_.end() || found->second.size() < kNearMatches) return std::nullopt;
  const Correspondences& anchors = found->second;
  std::vector<std::pair<float, int>> distances(anchors.size());
  for (int k = 0; k < anchors.size(); ++k) distances[k] = {cv::normL2Sqr<float>(anchors.a[k] - in_a), k};
  std::ranges::partial_sort(distances, distances.begin() + kNearMatches);
  std::array<int, kNearMatches> nearest{};
  for (int k = 0; k < kNearMatches; ++k) nearest[k] = distances[k].second;
  return fit_local_map(anchors, nearest, in_a);
}

}  // namespace matchlift
