#include "weigh/distinctiveness.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>

#include "disjoint_sets.h"
#include "geometry/interpolator.h"

namespace matchlift {
namespace {

// What a match still counts for when it matches everywhere, so that in a video counts decide.
constexpr double kLeastMatchWeight = 0.01;
constexpr int kRegions = 16;       // along each side of an image
constexpr int kMatchedRegion = 3;  // points that show that a region can be matched
constexpr size_t kMostAnchorsForOverlap = 100;

// Of the regions of `a` that match some image and should be in sight of `b`, the share that are at or beside
// a match with `b` (after Zach, Irschara and Bischof 2008). What surrounds a copy of a thing matches nothing.
double found_share(const View& a, const cv::Mat1i& matched_in_a, const View& b,
                   const Correspondences& matches) {
  cv::Mat1b found(kRegions, kRegions, uint8_t{0});
  for (const cv::Point2f& position : matches.a) found(region_of(a, position, kRegions)) = 1;
  cv::dilate(found, found, {});
  std::vector<int> anchors;
  for (int k = 0; k < matches.size(); k += 1 + matches.size() / static_cast<int>(kMostAnchorsForOverlap))
    anchors.push_back(k);
  const LocalMap affine = fit_local_map(matches, anchors, matches.a.front());
  double expected = 1;
  double missing = 0;
  for (int k = 0; k < kRegions * kRegions; ++k) {
    const cv::Point region(k % kRegions, k / kRegions);
    const cv::Point2f offset = rescale(region, found.size(), a.size) - matches.a.front();
    const cv::Point2f there = affine.at(offset);
    if (matched_in_a(region) < kMatchedRegion || !cv::Rect2f({}, b.size).contains(there)) continue;
    ++expected;
    missing += found(region) == 0 ? 1 : 0;
  }
  return 1 - missing / expected;
}

}  // namespace

// A copy's points match in more images than others do, so a match counts for half as much with each further
// point that is chained to it (Kataria, DeGol and Hoiem 2020).
std::vector<double> distinctiveness(std::span<const View> views, std::span<const FittedMap> pairs,
                                    const Execution& execution) {
  std::vector<int> first = {0};
  for (const View& view : views) first.push_back(first.back() + static_cast<int>(view.points.size()));
  DisjointSets chains(first.back());
  for (const FittedMap& pair : pairs) {
    const Map map = pair.inliers();
    for (const Match& match : map.matches)
      chains.join(first[map.object_a] + match.point_a, first[map.object_b] + match.point_b);
  }
  std::vector<int> length(first.back());
  for (int point = 0; point < first.back(); ++point) ++length[chains.find(point)];
  for (int point = 0; point < first.back(); ++point) length[point] = length[chains.find(point)];
  std::vector<cv::Mat1i> matched(views.size());
  execution.for_each(static_cast<int>(views.size()), [&](int image) {
    matched[image] = cv::Mat1i(kRegions, kRegions, 0);
    for (int point = first[image]; point < first[image + 1]; ++point) {
      if (length[point] > 1)
        ++matched[image](region_of(views[image], views[image].points[point - first[image]], kRegions));
    }
  });

  std::vector<double> sums(pairs.size());
  execution.for_each(static_cast<int>(pairs.size()), [&](int k) {
    const auto [a, b, matches] = pairs[k].inliers();
    if (matches.empty()) return;
    double sum = 0;
    for (const Match& match : matches)
      sum += std::ldexp(1.0, 2 - length[first[a] + match.point_a]) + kLeastMatchWeight;
    const Correspondences positions(views[a].points, views[b].points, matches);
    sum *= found_share(views[a], matched[a], views[b], positions);
    sums[k] = sum * found_share(views[b], matched[b], views[a], positions.reversed());
  });
  return sums;
}

}  // namespace matchlift
