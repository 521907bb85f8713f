#include "dense/covisibility.h"

#include <algorithm>
#include <queue>

#include "matchlift/error.h"

namespace matchlift::dense {
namespace {

constexpr double kAmpleAngle = 0.3;  // radians between two rays; more fixes a depth no better
constexpr double kWideAngle = 0.8;   // radians; at this a surface looks so different that a view counts half
constexpr double kLeastAngle = 0.004;  // radians; less fixes no depth
constexpr double kSameSide = 0.5;      // the cosine between two baselines
constexpr double kCrowding = 0.7;      // a view counts this much for each chosen one on its side
constexpr double kEpipolarPixels = 2;
constexpr int kRegions = 8;  // along each side of an image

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
std::vector<int> Covisibility::steps_towards(int to) const {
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
  return next;
}

std::vector<int> Covisibility::route(int from, int to) const {
  const std::vector<int> next = steps_towards(to);
  std::vector<int> images;
  for (int image = from; image >= 0 && (from == to || next[from] >= 0); image = next[image])
    images.push_back(image);
  return images;
}

bool Covisibility::share_a_world(int a, int b) const {
  if (input_.cameras.empty()) return false;
  const Camera& camera = input_.cameras[a];
  return camera.group >= 0 && camera.has_baseline && camera.group == input_.cameras[b].group;
}

double Covisibility::pixel_angle(int image) const {
  const cv::Size size = input_.images[image].size;
  return std::max(1.0, 1.0 * std::max(size.width, size.height) / kDenseLongSide) /
         input_.cameras[image].lens.focal.x;
}

Correspondences Covisibility::rigid(int a, int b) const {
  const Camera& own = input_.cameras[a];
  const Camera& its = input_.cameras[b];
  const cv::Vec3d baseline = its.centre() - own.centre();
  const Correspondences all = shared(a, b);
  Correspondences obeying;
  for (int k = 0; k < all.size(); ++k) {
    const cv::Vec3d normal = cv::normalize(baseline.cross(own.direction(all.a[k])));
    if (std::abs(normal.dot(its.direction(all.b[k]))) <
        kEpipolarPixels * std::max(pixel_angle(a), pixel_angle(b)))
      obeying.add(all.a[k], all.b[k]);
  }
  return obeying;
}

// A track speaks for a view if the two rays are apart, but not so far that the surface looks different, and
// if the view sees it at a like scale. A region needs only a few such tracks.
std::vector<double> Covisibility::worth_by_region(int image, int other) const {
  constexpr int kProbes = 400;        // tracks
  constexpr double kAmpleTracks = 3;  // in a region
  const Camera& own = input_.cameras[image];
  const Camera& its = input_.cameras[other];
  const cv::Size size = input_.images[image].size;
  const cv::Vec3d baseline = its.centre() - own.centre();
  const Correspondences pairs = shared(image, other);
  const int stride = 1 + pairs.size() / kProbes;
  std::vector<double> sums(size_t{kRegions} * kRegions);
  std::vector<double> counts(sums.size());
  for (int k = 0; k < pairs.size(); k += stride) {
    const cv::Vec3d ray = own.direction(pairs.a[k]);
    const cv::Vec3d its_ray = its.direction(pairs.b[k]);
    const double angle = cv::norm(ray - its_ray);
    const double zoom = cv::norm(baseline.cross(its_ray)) / cv::norm(baseline.cross(ray)) *
                        pixel_angle(image) / pixel_angle(other);
    if (!(angle > kLeastAngle && zoom > 0)) continue;
    const cv::Point region =
        nearest_pixel(rescale(pairs.a[k], size, {kRegions, kRegions}), {kRegions, kRegions});
    sums[region.y * kRegions + region.x] +=
        std::min(angle / kAmpleAngle, 1.0) / (1 + std::pow(angle / kWideAngle, 2)) * std::min(zoom, 1 / zoom);
    ++counts[region.y * kRegions + region.x];
  }
  for (size_t region = 0; region < sums.size(); ++region)
    sums[region] /= counts[region] + kAmpleTracks / stride;
  return sums;
}

// Each view is chosen for what it adds to those before, region by region.
std::vector<int> Covisibility::source_views(int image) const {
  struct Candidate {
    int image;
    std::vector<double> worths;
    cv::Vec3d baseline;
    double share = 1;
  };
  std::vector<Candidate> candidates;
  for (const auto& [other, count] : counts_[image]) {
    if (!share_a_world(image, other)) continue;
    std::vector<double> worths = worth_by_region(image, other);
    if (std::ranges::max(worths) > 0)
      candidates.push_back({other, std::move(worths),
                            cv::normalize(input_.cameras[other].centre() - input_.cameras[image].centre())});
  }
  std::vector<int> chosen;
  std::vector<double> covered(size_t{kRegions} * kRegions);
  while (!candidates.empty() && chosen.size() < kMostSourceViews) {
    const auto best = std::ranges::max_element(candidates, {}, [&](const Candidate& candidate) {
      double gain = 0;
      for (size_t region = 0; region < covered.size(); ++region)
        gain += candidate.worths[region] / (1 + covered[region]);
      return candidate.share * gain;
    });
    const Candidate taken = std::move(*best);
    candidates.erase(best);
    chosen.push_back(taken.image);
    std::ranges::transform(covered, taken.worths, covered.begin(), std::plus{});
    for (Candidate& candidate : candidates) {
      if (candidate.baseline.dot(taken.baseline) > kSameSide) candidate.share *= kCrowding;
    }
  }
  return chosen;
}

std::vector<int> Covisibility::neighbours(int image) const {
  std::vector<int> found = source_views(image);
  const auto sources = std::ssize(found);
  for (const auto& [other, count] : counts_[image]) {
    if (std::count(found.begin(), found.begin() + sources, other) == 0) found.push_back(other);
  }
  std::stable_sort(found.begin() + sources, found.end(),
                   [&](int a, int b) { return counts_[image].at(a) > counts_[image].at(b); });
  return found;
}

}  // namespace matchlift::dense
