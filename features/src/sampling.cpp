#include "matchlift/features/sampling.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "checks.h"
#include "geometry/point_index.h"
#include "matchlift/assignment.h"

namespace matchlift {
namespace {

// A sample's partner is taken too if it is this many spacings from its own image's samples.
constexpr double kPartnerSpacing = 0.7;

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

  bool has_room_for(int point) const { return distance_[point] > kPartnerSpacing * spacing_; }

  void add(int point) {
    samples_.push_back(view_.points[point]);
    for (size_t k = 0; k < distance_.size(); ++k)
      distance_[k] = std::min(distance_[k], cv::norm(view_.points[k] - samples_.back()));
  }

  size_t count_when_done() && {
    while (const std::optional<int> point = farthest()) add(*point);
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

// Departure: the images take turns, and the points that matches chain to a sample are sampled with it, so
// that samples in different images are mostly the same physical point.
void sample_together(const std::vector<Map>& maps, std::vector<Sampler>& samplers) {
  std::map<Point, std::vector<Point>> partners;
  for (const auto& [a, b, matches] : maps) {
    for (const Match& match : matches) {
      partners[{a, match.point_a}].push_back({b, match.point_b});
      partners[{b, match.point_b}].push_back({a, match.point_a});
    }
  }
  for (bool any = true; std::exchange(any, false);) {
    for (int image = 0; image < std::ssize(samplers); ++image) {
      const std::optional<int> first = samplers[image].farthest();
      if (!first) continue;
      any = true;
      std::vector<Point> chain = {{image, *first}};
      for (size_t next = 0; next < chain.size(); ++next) {
        const Point point = chain[next];
        if (samplers[point.object].has_room_for(point.index)) samplers[point.object].add(point.index);
        for (const Point& other : partners[point]) {
          if (std::ranges::count(chain, other.object, &Point::object) == 0) chain.push_back(other);
        }
      }
    }
  }
}

// The sample nearest to a point, and how well it stands for that point: from 1 down to about 0.1.
std::pair<int, double> nearest_sample(const View& view, int point, const PointIndex& samples,
                                      double spacing) {
  const int sample = samples.nearest(view.points[point], 1).front();
  const double distance = cv::norm(samples.points()[sample] - view.points[point]) / spacing;
  return {sample, std::exp(-2 * distance * distance)};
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

}  // namespace

void sample_points(const SamplingOptions& options, std::vector<View>& views, std::vector<Map>& maps) {
  options.check();
  check_views_and_maps(views, maps);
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
  sample_together(maps, samplers);
  std::vector<PointIndex> samples;
  for (const Sampler& sampler : samplers) samples.emplace_back(sampler.samples());

  // Each dense match votes for the sample nearest to either end, and an assignment makes a map of the votes.
  for (Map& map : maps) {
    std::map<std::pair<int, int>, float> votes;
    for (const Match& match : map.matches) {
      if (std::min(appearances[map.object_a][match.point_a], appearances[map.object_b][match.point_b]) <
          options.min_maps)
        continue;
      const auto [a, closeness_a] =
          nearest_sample(views[map.object_a], match.point_a, samples[map.object_a], spacings[map.object_a]);
      const auto [b, closeness_b] =
          nearest_sample(views[map.object_b], match.point_b, samples[map.object_b], spacings[map.object_b]);
      votes[{a, b}] += static_cast<float>(closeness_a * closeness_b);
    }
    std::vector<Match> candidates;
    candidates.reserve(votes.size());
    for (const auto& [pair, count] : votes) candidates.push_back({pair.first, pair.second, count});
    map.matches = best_assignment(std::move(candidates));
    // Neighbouring votes are not independent, so more add ever less.
    for (Match& match : map.matches) match.weight = std::log2(1 + match.weight);
  }
  normalise_weights(views.size(), maps);
  for (size_t image = 0; image < views.size(); ++image)
    views[image] = {views[image].size, samples[image].points()};
}

}  // namespace matchlift
