#include "matchlift/features/sampling.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <queue>
#include <utility>

#include "base/checks.h"
#include "geometry/point_index.h"
#include "matchlift/assignment.h"
#include "sampling/sampled_maps.h"

namespace matchlift {
namespace {

// A sample's partner is taken too if it is this many spacings from its own image's samples.
constexpr double kPartnerSpacing = 0.7;

constexpr double kTransferError = 0.3;  // spacings, for a position one spacing from the nearest match

// One direction of a map.
struct Way {
  struct Landing {
    cv::Point2f position;
    double variance;  // in squared spacings of the target
  };

  // Nothing if no match is within a spacing.
  std::optional<Landing> operator()(cv::Point2f position, std::span<const double> spacings) const {
    const Correspondences& matches = interpolator.matches();
    if (matches.a.empty()) return std::nullopt;
    const auto [there, nearest, pixels, error] = interpolator.estimate(position);
    // A stronger map, or a surer match, comes first.
    const double weight = std::clamp(matches.weights[nearest], 0.05F, 1.0F);
    const double least_variance =
        1.0 / matches.size() + std::pow(kTransferError / 2 * (1 - weight) / weight, 2);
    const double gap = pixels / spacings[source];
    if (gap == 0) return Landing{matches.b[nearest], least_variance};
    if (gap > 1 || matches.size() < kNearMatches) return std::nullopt;
    return Landing{there, least_variance + std::pow(gap * (kTransferError + error / spacings[target]), 2)};
  }

  int source;
  int target;
  double strength;  // its matches, over those of the weaker image's best map
  Interpolator interpolator;
};

// Two for each map: there and back.
std::vector<Way> ways_of(std::span<const View> views, std::span<const Map> maps) {
  std::vector<double> best(views.size(), 1);
  for (const auto& [a, b, matches] : maps) {
    for (const int image : {a, b}) best[image] = std::max(best[image], static_cast<double>(matches.size()));
  }
  std::vector<Way> ways;
  for (const auto& [a, b, matches] : maps) {
    Correspondences positions(views[a].points, views[b].points, matches);
    for (const Match& match : matches) positions.weights.push_back(match.weight);
    const double strength = positions.size() / std::min(best[a], best[b]);
    ways.push_back({a, b, strength, Interpolator(positions)});
    ways.push_back({b, a, strength, Interpolator(positions.reversed())});
  }
  return ways;
}

// Farthest-point sampling of one image.
class Sampler {
 public:
  Sampler(const View& view, const std::vector<int>& appearances, int min_maps, double spacing)
      : view_(view), appearances_(appearances), spacing_(spacing) {
    for (const int count : appearances) distance_.push_back(count < min_maps ? 0 : 2.0 * view.long_side());
  }

  // Departure: a point's distance counts once for each map that holds it. The plainly farthest points lie at
  // the fringe of what was matched, while those that many maps hold are seen in the other images too.
  std::optional<int> farthest() const {
    std::optional<int> found;
    const auto merit = [&](int point) { return distance_[point] * std::max(1, appearances_[point]); };
    for (int point = 0; point < std::ssize(distance_); ++point) {
      if (distance_[point] > spacing_ && (!found || merit(point) > merit(*found))) found = point;
    }
    return found;
  }

  bool has_room_for(cv::Point2f position) const {
    return std::ranges::all_of(samples_, [&](cv::Point2f sample) {
      return cv::norm(sample - position) > kPartnerSpacing * spacing_;
    });
  }

  void add(cv::Point2f position) {
    samples_.push_back(position);
    for (size_t k = 0; k < distance_.size(); ++k)
      distance_[k] = std::min(distance_[k], cv::norm(view_.points[k] - samples_.back()));
  }

  size_t count_when_done() && {
    while (const std::optional<int> point = farthest()) add(view_.points[*point]);
    return samples_.size();
  }

  const std::vector<cv::Point2f>& samples() const { return samples_; }

 private:
  const View& view_;
  const std::vector<int>& appearances_;
  double spacing_;                // pixels
  std::vector<double> distance_;  // to the nearest sample; 0 for a point that is removed
  std::vector<cv::Point2f> samples_;
};

// Departure: an image that only its neighbours match has few points in two maps, and keeps all its matches.
void spare_weak_images(const std::vector<Map>& maps, const SamplingOptions& options,
                       std::vector<std::vector<int>>& appearances) {
  constexpr int64_t kPointsForSample = 3;
  std::vector<bool> is_weak;
  for (const std::vector<int>& counts : appearances) {
    is_weak.push_back(std::ranges::count_if(counts, [&](int count) { return count >= options.min_maps; }) <
                      kPointsForSample * options.min_points);
  }
  for (const auto& [a, b, matches] : maps) {
    if (!is_weak[a] && !is_weak[b]) continue;
    for (const Match& match : matches) {
      for (int* count : {&appearances[a][match.point_a], &appearances[b][match.point_b]})
        *count = std::max(*count, options.min_maps);
    }
  }
}

// In pixels. Departure: it shrinks for an object that fills only part of the frame.
double spacing_of(const View& view, const std::vector<int>& appearances, const SamplingOptions& options) {
  constexpr double kShrinking = 0.95;
  double spacing = options.spacing * view.size.width;
  while (spacing > 1 && std::cmp_less(Sampler(view, appearances, options.min_maps, spacing).count_when_done(),
                                      options.min_points))
    spacing *= kShrinking;
  return spacing;
}

// Departure: the images take turns, and a sample is carried along the surest maps into every image that they
// reach, where it is sampled too. So samples in different images are mostly the same physical point.
void sample_together(const std::vector<View>& views, const std::vector<Way>& ways,
                     std::span<const double> spacings, std::vector<Sampler>& samplers) {
  constexpr double kLeastStrength = 0.25;  // a weaker map is often between look-alikes
  std::vector<std::vector<const Way*>> leaving(views.size());
  for (const Way& way : ways) {
    if (way.strength >= kLeastStrength) leaving[way.source].push_back(&way);
  }
  const auto carry_everywhere = [&](int start, cv::Point2f sample) {
    std::vector<bool> is_reached(views.size());
    std::priority_queue<std::tuple<double, int, float, float>> open;  // by negated variance
    for (open.emplace(0, start, sample.x, sample.y); !open.empty();) {
      const auto [negated, image, x, y] = open.top();
      open.pop();
      if (is_reached[image]) continue;
      is_reached[image] = true;
      const cv::Point2f position(x, y);
      const bool is_there = cv::Rect2f({}, views[image].size - cv::Size(1, 1)).contains(position);
      if (image == start || (is_there && samplers[image].has_room_for(position)))
        samplers[image].add(position);
      for (const Way* way : leaving[image]) {
        if (const auto landing = is_reached[way->target] ? std::nullopt : (*way)({x, y}, spacings))
          open.emplace(negated - landing->variance, way->target, landing->position.x, landing->position.y);
      }
    }
  };
  for (bool any = true; std::exchange(any, false);) {
    for (int image = 0; image < std::ssize(samplers); ++image) {
      const std::optional<int> first = samplers[image].farthest();
      if (first) carry_everywhere(image, views[image].points[*first]);
      any = any || first;
    }
  }
}

// Each sample of either image votes for those near where it lands, and an assignment makes a map of the
// votes.
std::vector<Match> map_of_votes(std::span<const Way, 2> ways, const std::vector<PointIndex>& samples,
                                const std::vector<double>& spacings) {
  std::map<std::pair<int, int>, double> votes;
  for (const Way& way : ways) {
    const PointIndex& targets = samples[way.target];
    for (int from = 0; from < std::ssize(samples[way.source].points()); ++from) {
      const std::optional<Way::Landing> landing = way(samples[way.source].points()[from], spacings);
      if (!landing) continue;
      for (const int to : targets.within(landing->position, static_cast<float>(spacings[way.target]))) {
        const double miss = cv::norm(targets.points()[to] - landing->position) / spacings[way.target];
        votes[&way == ways.data() ? std::pair(from, to) : std::pair(to, from)] +=
            way.strength * way.strength * std::exp(-4 * (miss * miss + landing->variance));
      }
    }
  }
  std::vector<Match> candidates;
  for (const auto& [ends, weight] : votes)
    candidates.push_back({ends.first, ends.second, static_cast<float>(weight)});
  return best_assignment(std::move(candidates));
}

// The paper's lambda is for matches of weight 1, so that is made the mean of the weaker image's.
void normalise_weights(size_t images, std::vector<Map>& maps) {
  std::vector<float> sums(images);
  std::vector<float> counts(images);
  for (const auto& [a, b, matches] : maps) {
    for (const int image : {a, b}) {
      for (const Match& match : matches) sums[image] += match.weight;
      counts[image] += static_cast<float>(matches.size());
    }
  }
  for (auto& [a, b, matches] : maps) {
    for (Match& match : matches) match.weight /= std::min(sums[a] / counts[a], sums[b] / counts[b]);
  }
}

void sample_and_vote(const SamplingOptions& options, std::vector<View>& views, std::vector<Map>& maps) {
  std::vector<std::vector<int>> appearances;
  appearances.reserve(views.size());
  for (const View& view : views) appearances.emplace_back(view.points.size());
  for (const Map& map : maps) {
    for (const Match& match : map.matches) {
      ++appearances[map.object_a][match.point_a];
      ++appearances[map.object_b][match.point_b];
    }
  }
  spare_weak_images(maps, options, appearances);
  std::vector<double> spacings;
  std::vector<Sampler> samplers;
  for (size_t image = 0; image < views.size(); ++image) {
    spacings.push_back(spacing_of(views[image], appearances[image], options));
    samplers.emplace_back(views[image], appearances[image], options.min_maps, spacings.back());
  }
  const std::vector<Way> ways = ways_of(views, maps);
  sample_together(views, ways, spacings, samplers);
  std::vector<PointIndex> samples;
  for (const Sampler& sampler : samplers) samples.emplace_back(sampler.samples());
  for (size_t k = 0; k < maps.size(); ++k)
    maps[k].matches = map_of_votes(std::span(ways).subspan(2 * k).first<2>(), samples, spacings);
  normalise_weights(views.size(), maps);
  for (size_t image = 0; image < views.size(); ++image)
    views[image] = {views[image].size, samples[image].points()};
}

}  // namespace

void sample_points(const SamplingOptions& options, std::vector<View>& views, std::vector<Map>& maps) {
  options.check();
  check_views_and_maps(views, maps);
  sample_and_vote(options, views, maps);
}

SampledMaps sample_warps(std::span<const View> views, std::span<const ImagePair> pairs,
                         std::span<const Correspondences> warps) {
  constexpr SamplingOptions kForWarps{.min_maps = 1, .spacing = 0.025};
  std::vector<View> dense;
  for (const View& view : views) dense.push_back({view.size});
  const auto add = [&](int image, cv::Point2f position) {
    dense[image].points.push_back(position);
    return static_cast<int>(dense[image].points.size()) - 1;
  };
  SampledMaps part;
  for (size_t k = 0; k < warps.size(); ++k) {
    const auto& [in_a, in_b, weights, spheres] = warps[k];
    if (weights.empty()) continue;
    auto& [a, b, matches] = part.maps.emplace_back(Map{pairs[k].first, pairs[k].second});
    for (size_t m = 0; m < weights.size(); ++m)
      matches.push_back({add(a, in_a[m]), add(b, in_b[m]), weights[m]});
  }
  sample_and_vote(kForWarps, dense, part.maps);
  for (View& view : dense) part.points.push_back(std::move(view.points));
  return part;
}

}  // namespace matchlift
