#include "dense/covisibility.h"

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

Covisibility::Covisibility(const DenseInput& input)
    : input_(input), index_(input.images.size(), input.tracks), counts_(input.images.size()) {
  if (!input.cameras.empty() && input.cameras.size() != input.images.size())
    throw InputError("there must be one camera for each image, or none");
  for (const Track& track : input.tracks) {
    for (const auto [image, point] : track)
      internal::require_index("a track's point", point, input.images[image].points.size());
  }
  for (int image = 0; image < std::ssize(counts_); ++image) {
    for (int other = 0; const double share : index_.shares(image)) {
      if (const int count = cvRound(share * index_.count_in(image)); other != image && count >= kLeastSupport)
        counts_[image][other] = count;
      ++other;
    }
  }
}

Correspondences Covisibility::shared(int a, int b, Part part) const {
  Correspondences pairs;
  for (const Match& match : index_.implied(a, b)) {
    const int track = index_.of({a, match.point_a});
    const bool is_subject = track < std::ssize(input_.is_subject) && input_.is_subject[track];
    const cv::Point2f in_a = input_.images[a].points[match.point_a];
    const cv::Point2f in_b = input_.images[b].points[match.point_b];
    if (part != (is_subject ? Part::kScene : Part::kSubject) && !std::isnan(in_a.x + in_b.x))
      pairs.add(in_a, in_b);
  }
  return pairs;
}

// Dijkstra's search. A step costs 1 / sqrt(shared tracks), so two steps replace one only if each of them
// shares four times as many.
std::vector<int> Covisibility::route(int from, int to) const {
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

bool Covisibility::share_a_world(int a, int b) const {
  const auto is_usable = [&](int image) {
    const Camera& camera = input_.cameras[image];
    return camera.group >= 0 && camera.has_baseline && camera.lens.model == LensModel::kPerspective;
  };
  // Two cameras say no more than their epipolar lines, and leave no third view as a witness.
  return input_.cameras.size() > 2 && is_usable(a) && is_usable(b) &&
         input_.cameras[a].group == input_.cameras[b].group;
}

std::vector<int> Covisibility::witnesses(int image) const {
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
    const Correspondences pairs = shared(image, other);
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
