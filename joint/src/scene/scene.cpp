#include "scene/scene.h"

#include <set>

#include "geometry/thresholds.h"
#include "thinned.h"

namespace matchlift {
namespace {

constexpr double kNearlyAll = 0.95;  // of the matches that the tracks imply for a pair

constexpr size_t kMostAnchors = 400;  // of a pair; they stay in memory
constexpr size_t kMostFitted = 1000;  // implied matches; more barely change a model

}  // namespace

Scene::Scene(std::span<const View> images, Knowledge known, const JointOptions& options)
    : views(images.size()),
      known(std::move(known)),
      set{views, options.matching, options.solver.seed, std::vector<Camera>(views.size()), options.lens} {
  for (size_t k = 0; const View& image : images) {
    this->images.push_back(&image);
    views[k++] = {.size = image.size, .points = image.points, .lens = image.lens};
  }
  still = moving = PointFlags(views);
}

Scene::Scene(Scene& whole, std::span<const int> numbers)
    : views(numbers.size()),
      set{views, whole.set.matching, whole.set.seed, std::vector<Camera>(views.size()), whole.set.lenses} {
  for (int k = 0; const int image : numbers) {
    images.push_back(whole.images[image]);
    views[k++] = std::move(whole.views[image]);
    still.add_image(whole.still, image);
    if (!whole.known.cameras.empty()) known.cameras.push_back(whole.known.cameras[image]);
    if (!whole.known.fixes.empty()) known.fixes.push_back(whole.known.fixes[image]);
  }
  const auto local = [&](int image) { return std::ranges::lower_bound(numbers, image) - numbers.begin(); };
  for (const auto& [pair, is_true] : whole.known.marks) {
    if (std::ranges::includes(numbers, std::array{pair.first, pair.second}))
      known.marks[{local(pair.first), local(pair.second)}] = is_true;
  }
}

void Scene::give_back(Scene& whole, std::span<const int> numbers) {
  for (int k = 0; const int image : numbers) {
    whole.views[image] = std::move(views[k]);
    for (int index = 0; index < whole.moving.size(image); ++index)
      whole.moving.at({image, index}) = moving[{k, index}];
    ++k;
  }
}

Scene::Scene(std::vector<View> points, CameraSet cameras, Tracks tracks, Landmarks landmarks,
             std::map<ImagePair, PairModel> fitted)
    : images(points.size()),
      views(std::move(points)),
      set(std::move(cameras)),
      tracks_(std::move(tracks)),
      landmarks_(std::move(landmarks)),
      fitted_(std::move(fitted)),
      anchors_(views.size()) {
  set.views = views;
}

std::vector<Map> Scene::add_points(SampledMaps sampled) {
  for (auto& [a, b, matches] : sampled.maps) {
    for (Match& match : matches) {
      match.point_a += static_cast<int>(views[a].points.size());
      match.point_b += static_cast<int>(views[b].points.size());
    }
  }
  for (size_t k = 0; k < views.size(); ++k)
    std::ranges::copy(sampled.points[k], std::back_inserter(views[k].points));
  return std::move(sampled.maps);
}

void Scene::update(Tracks tracks, const Execution& execution) {
  tracks_ = std::move(tracks);
  landmarks_ = {};  // before the new ones take their memory
  landmarks_ = Landmarks(tracks_.all(), set, execution);
  fit_pairs(execution);
  anchors_ = decltype(anchors_)(set.views.size());
}

std::vector<Track> Scene::replace_tracks(std::vector<Track> tracks) {
  landmarks_ = {};
  anchors_.clear();
  return std::exchange(tracks_,
                       {views.size(), std::move(tracks), std::vector<std::vector<int>>(views.size())})
      .release();
}

void Scene::split(std::span<const int> part_of, const Execution& execution) {
  std::map<int, std::map<int, int>> sizes;  // by group and part
  for (int image = 0; image < set.images(); ++image) ++sizes[set.group(image)][part_of[image]];
  for (int image = 0; image < set.images(); ++image) {
    const auto size = [](const auto& entry) { return entry.second; };
    if (part_of[image] != std::ranges::max_element(sizes[set.group(image)], {}, size)->first)
      set.cameras[image].group = -1;
  }
  std::vector<Track> pieces;
  for (const Track& track : tracks_.all()) {
    std::map<int, Track> by_part;
    for (const Point& point : track) by_part[part_of[point.object]].push_back(point);
    for (auto& [part, piece] : by_part) {
      if (piece.size() > 1) pieces.push_back(std::move(piece));
    }
  }
  update({views.size(), std::move(pieces), execution}, execution);
}

// A model that still explains its pair is only refined.
void Scene::fit_pairs(const Execution& execution) {
  std::set<ImagePair> without_cameras;
  for (int a = 0; a < set.images(); ++a) {
    for (const int b : tracks_.near(a)) {
      if (!set.share_a_world(a, b)) without_cameras.insert(std::minmax(a, b));
    }
  }
  const std::vector pairs(without_cameras.begin(), without_cameras.end());
  std::vector<PairModel> models(pairs.size());
  execution.for_each(static_cast<int>(pairs.size()), [&](int k) {
    const auto [a, b] = pairs[k];
    const Correspondences implied(set.views[a], set.views[b], thinned(tracks_.implied(a, b), kMostFitted));
    if (implied.size() < kLeastSupport) return;
    PairModel model = fitted(a, b);
    if (model.count_fitting(implied) < kNearlyAll * static_cast<double>(implied.size()))
      model = fit_model(implied, pixel_tolerance(set.views[a], set.views[b], set.matching), set.seed);
    if (model.count_fitting(implied) >= kAgreeingShare * implied.size()) models[k] = refined(model, implied);
  });
  fitted_.clear();
  for (size_t k = 0; k < pairs.size(); ++k) {
    if (models[k].kind() != ModelKind::kNone) fitted_[pairs[k]] = models[k];
  }
}

PairModel Scene::fitted(int a, int b) const {
  const auto found = fitted_.find(std::minmax(a, b));
  if (found == fitted_.end()) return {};
  return a < b ? found->second : found->second.reversed();
}

ModelKind Scene::kind(int a, int b) const {
  return set.share_a_world(a, b) ? ModelKind::kCameras : fitted(a, b).kind();
}

float Scene::tolerance(int a, int b) const {
  return std::max((set.tolerance(a) + set.tolerance(b)) / 2,
                  set.share_a_world(a, b) ? 0 : fitted(a, b).tolerance());
}

double Scene::error(int a, cv::Point2f in_a, int b, cv::Point2f in_b) const {
  if (set.share_a_world(a, b)) return epipolar_error(set.ray(a, in_a), set.ray(b, in_b));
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
  const size_t rank = std::ranges::find(tracks_.near(a), b) - tracks_.near(a).begin();
  if (rank == tracks_.near(a).size()) return std::nullopt;
  Anchors& anchors = anchors_[a][rank];
  std::call_once(anchors.once, [&] {
    const std::vector<Match> implied = thinned(tracks_.implied(a, b), kMostAnchors);
    if (implied.size() >= kNearMatches)
      anchors.matches =
          std::make_unique<Interpolator>(Correspondences(views[a].points, views[b].points, implied));
  });
  return anchors.matches ? std::optional((*anchors.matches)(in_a)) : std::nullopt;
}

}  // namespace matchlift
