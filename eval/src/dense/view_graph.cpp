#include "dense/view_graph.h"

#include <algorithm>
#include <queue>

#include "matchlift/error.h"

namespace matchlift::dense {
namespace {

constexpr double kAmpleAngle = 0.15;   // radians between two rays; more fixes a depth no better
constexpr double kLeastAngle = 0.004;  // radians, for the mean track; less fixes no depth
constexpr double kSameSide = 0.5;      // the cosine between two baselines
constexpr double kCrowding = 0.5;      // a witness counts this much for each chosen one on its side

}  // namespace

ViewGraph::ViewGraph(const DenseInput& input)
    : input_(input), members_(input.images.size()), counts_(input.images.size()) {
  if (!input.cameras.empty() && input.cameras.size() != input.images.size())
    throw InputError("there must be one camera for each image, or none");
  for (int track = 0; track < std::ssize(input.tracks); ++track) {
    for (const auto [image, point] : input.tracks[track]) {
      internal::require_index("a track's image", image, members_.size());
      internal::require_index("a track's point", point, input.images[image].points.size());
      if (!std::isnan(input.images[image].points[point].x)) members_[image].emplace_back(track, point);
    }
  }
  for (int image = 0; image < std::ssize(members_); ++image) {
    std::vector<int> counts(members_.size());
    for (const auto& member : members_[image]) {
      for (const Point& other : input.tracks[member.first]) ++counts[other.object];
    }
    for (int other = 0; other < std::ssize(counts); ++other) {
      if (other != image && counts[other] >= kLeastSharedTracks) counts_[image][other] = counts[other];
    }
  }
}

PointPairs ViewGraph::shared(int a, int b, Part part) const {
  PointPairs pairs;
  auto other = members_[b].begin();
  for (const auto& [track, point] : members_[a]) {
    while (other != members_[b].end() && other->first < track) ++other;
    if (other == members_[b].end() || other->first != track) continue;
    const bool is_subject = track < std::ssize(input_.is_subject) && input_.is_subject[track];
    if (part == (is_subject ? Part::kScene : Part::kSubject)) continue;
    pairs.a.push_back(input_.images[a].points[point]);
    pairs.b.push_back(input_.images[b].points[other->second]);
  }
  return pairs;
}

// Dijkstra's search. A step costs 1 / sqrt(shared tracks), so two steps replace one only if each of them
// shares four times as many.
std::vector<int> ViewGraph::route(int from, int to) const {
  std::vector<double> cost(counts_.size(), HUGE_VAL);
  std::vector<int> next(counts_.size(), -1);
  std::priority_queue<std::pair<double, int>> open;  // by negated cost
  cost[to] = 0;
  for (open.emplace(0, to); !open.empty();) {
    const auto [negated, image] = open.top();
    open.pop();
    if (-negated > cost[image]) continue;
    for (const auto& [other, count] : counts_[image]) {
      const double through = cost[image] + 1 / std::sqrt(count);
      if (through >= cost[other]) continue;
      cost[other] = through;
      next[other] = image;
      open.emplace(-through, other);
    }
  }
  std::vector<int> images;
  for (int image = from; image >= 0 && cost[from] < HUGE_VAL; image = next[image]) images.push_back(image);
  return images;
}

bool ViewGraph::share_a_world(int a, int b) const {
  const auto is_usable = [&](int image) {
    const Camera& camera = input_.cameras[image];
    return camera.group >= 0 && camera.has_baseline && camera.lens.model == LensModel::kPerspective;
  };
  // Two cameras say no more than their epipolar lines, and leave no third view as a witness.
  return input_.cameras.size() > 2 && is_usable(a) && is_usable(b) &&
         input_.cameras[a].group == input_.cameras[b].group;
}

std::vector<int> ViewGraph::witnesses(int image) const {
  constexpr size_t kProbes = 50;  // tracks; enough for a mean angle
  struct Candidate {
    int image;
    double worth;
    cv::Vec3d baseline;
  };
  std::vector<Candidate> candidates;
  for (const auto& [other, count] : counts_[image]) {
    if (!share_a_world(image, other)) continue;
    const Camera& own = input_.cameras[image];
    const Camera& its = input_.cameras[other];
    const PointPairs pairs = shared(image, other);
    double sum = 0;
    int probes = 0;
    for (size_t k = 0; k < pairs.a.size(); k += 1 + pairs.a.size() / kProbes, ++probes)
      sum += std::min(cv::norm(own.direction(pairs.a[k]) - its.direction(pairs.b[k])), kAmpleAngle);
    if (sum > kLeastAngle * probes)
      candidates.push_back({other, count * sum / probes, cv::normalize(its.centre() - own.centre())});
  }
  std::vector<int> chosen;
  while (!candidates.empty() && chosen.size() < kMaxWitnesses) {
    const auto best = std::ranges::max_element(candidates, {}, &Candidate::worth);
    const cv::Vec3d baseline = best->baseline;
    chosen.push_back(best->image);
    candidates.erase(best);
    for (Candidate& candidate : candidates) {
      if (candidate.baseline.dot(baseline) > kSameSide) candidate.worth *= kCrowding;
    }
  }
  return chosen;
}

}  // namespace matchlift::dense
