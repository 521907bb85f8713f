#include "propose/further_pairs.h"

#include <set>

#include "geometry/thinned.h"

namespace matchlift {
namespace {

constexpr size_t kPairsPerRound = 2;  // for each image
constexpr size_t kProbes = 24;        // landmarks that stand for an image
constexpr double kLeastCosine = 0.8;  // between two views of a landmark that SIFT can match
constexpr double kLeastOverlap = 0.25;
constexpr double kUntrackedRatio = 8;  // of the landmarks in sight to those that are tracked there

// The images that should see the most of a's landmarks, and hardly do; most first.
std::vector<int> unlinked_images(int a, const Model& model) {
  const CameraSet& set = model.set;
  std::vector<const Landmark*> landmarks;
  for (int index = 0; index < std::ssize(set.views[a].points); ++index) {
    const Landmark* landmark = model.landmark_of({a, index});
    if (landmark != nullptr && landmark->has_depth) landmarks.push_back(landmark);
  }
  std::vector<double> tracked(set.images());
  for (const Landmark* landmark : landmarks) {
    for (const Point& point : landmark->observations)
      tracked[point.object] += 1.0 / static_cast<double>(landmarks.size());
  }
  landmarks = thinned(std::move(landmarks), kProbes);
  std::vector<std::pair<double, int>> ranked;
  for (int b = 0; b < set.images(); ++b) {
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
    if (overlap >= std::max(kLeastOverlap, kUntrackedRatio * tracked[b])) ranked.emplace_back(-overlap, b);
  }
  std::ranges::sort(ranked);
  std::vector<int> images;
  for (const auto& entry : ranked) images.push_back(entry.second);
  return images;
}

}  // namespace

std::vector<ImagePair> further_pairs(const Model& model, const std::function<bool(int, int)>& matched,
                                     const Execution& execution) {
  std::vector<std::vector<int>> partners(model.set.images());
  execution.for_each(model.set.images(), [&](int a) {
    std::vector<int>& found = partners[a] = unlinked_images(a, model);
    found.resize(std::min<size_t>(found.size(), 1));  // if the best has been tried, the others are no better
    for (const int b : model.tracks().near(a)) {
      if (!model.set.share_a_world(a, b)) found.push_back(b);
    }
    std::erase_if(found, [&](int b) { return matched(a, b); });
    found.resize(std::min(found.size(), kPairsPerRound));
  });
  std::set<ImagePair> pairs;
  for (int a = 0; a < model.set.images(); ++a) {
    for (const int b : partners[a]) pairs.insert(std::minmax(a, b));
  }
  return {pairs.begin(), pairs.end()};
}

}  // namespace matchlift
