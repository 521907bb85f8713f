#include "sources/further_pairs.h"

#include <set>

#include "thinned.h"

namespace matchlift {
namespace {

constexpr size_t kPairsPerRound = 2;  // for each image
constexpr size_t kProbes = 24;        // landmarks that stand for an image
// Of a larger set each image looks at a share, and its neighbours at the other shares.
constexpr int kMostCompared = 1000;
constexpr double kLeastCosine = 0.8;  // between two views of a landmark that SIFT can match
constexpr double kSameSight = 0.5;    // of an image's tracks; one that shares as many can propose for it
constexpr double kLeastOverlap = 0.25;
constexpr double kUntrackedRatio = 8;  // of the landmarks in sight to those that are tracked there

// The image that should see the most of a's landmarks, and hardly does; or -1. `tracked` is Tracks::shares().
int unlinked_image(int a, const std::vector<double>& tracked, const Scene& scene) {
  const CameraSet& set = scene.set;
  std::vector<const Landmark*> landmarks;
  for (int index = 0; index < std::ssize(set.views[a].points); ++index) {
    const Landmark* landmark = scene.landmark_of({a, index});
    if (landmark != nullptr && landmark->has_depth) landmarks.push_back(landmark);
  }
  landmarks = thinned(std::move(landmarks), kProbes);
  std::pair best(0.0, -1);
  const int stride = 1 + set.images() / kMostCompared;
  for (int b = a % stride; b < set.images(); b += stride) {
    if (!set.share_a_world(a, b) || kUntrackedRatio * tracked[b] > 1) continue;
    const cv::Vec3d from_a = set.cameras[a].centre();
    const cv::Vec3d from_b = set.cameras[b].centre();
    double overlap = 0;
    for (const Landmark* landmark : landmarks) {
      const cv::Vec3d point = euclidean(landmark->position);
      if (cv::normalize(point - from_a).dot(cv::normalize(point - from_b)) < kLeastCosine) continue;
      const std::optional<cv::Point2d> seen = set.cameras[b].project(point);
      overlap += seen && cv::Rect2d({}, set.views[b].size).contains(*seen) ? 1.0 / kProbes : 0;
    }
    if (overlap >= std::max(kLeastOverlap, kUntrackedRatio * tracked[b]))
      best = std::min(best, {-overlap, b});
  }
  return best.second;
}

}  // namespace

std::vector<ImagePair> further_pairs(const Scene& scene, const std::function<bool(int, int)>& matched,
                                     const Execution& execution) {
  std::vector<int> unlinked(scene.set.images());
  std::vector<std::vector<int>> alike(scene.set.images());
  execution.for_each(scene.set.images(), [&](int a) {
    const std::vector<double> tracked = scene.tracks().shares(a);
    unlinked[a] = unlinked_image(a, tracked, scene);
    std::ranges::copy_if(scene.tracks().near(a), std::back_inserter(alike[a]),
                         [&](int b) { return tracked[b] >= kSameSight; });
  });
  std::set<ImagePair> pairs;
  std::vector<bool> has_proposed(scene.set.images());
  for (int a = 0; a < scene.set.images(); ++a) {
    // If the best has been tried, the others are no better.
    has_proposed[a] = unlinked[a] >= 0 && !matched(a, unlinked[a]) &&
                      std::ranges::none_of(alike[a], [&](int b) { return has_proposed[b]; });
    std::vector<int> partners(has_proposed[a] ? 1 : 0, unlinked[a]);
    for (const int b : scene.tracks().near(a)) {
      if (partners.size() < kPairsPerRound && !scene.set.share_a_world(a, b) && !matched(a, b))
        partners.push_back(b);
    }
    for (const int b : partners) pairs.insert(std::minmax(a, b));
  }
  return {pairs.begin(), pairs.end()};
}

}  // namespace matchlift
