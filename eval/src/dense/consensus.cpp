#include "dense/consensus.h"

#include <opencv2/imgproc.hpp>

namespace matchlift::dense {
namespace {

constexpr float kWorstCost = 0.5F;      // of a depth that is offered to another view
constexpr float kSameSurface = 0.005F;  // of the depth
constexpr float kOwnWeight = 2;
constexpr float kSeenThrough = 0.7F;  // of a view's weight counts against a surface that it sees through
constexpr float kCovered = 6;         // times a surface's support counts against those behind it

float weight_of(float cost) { return 1 / (cost + 0.1F); }
bool is_same_surface(float ratio) { return std::abs(ratio - 1) < kSameSurface; }

// The other's surface as this view would see it: where it is nearest. 0 where it has none.
DepthMap seen_from(const DepthView& own, const DepthView& other) {
  const Parallax parallax = parallax_between(other.camera, own.camera);
  const cv::Size size = own.optics.size();
  DepthMap seen{cv::Mat1f::zeros(size), cv::Mat1f::zeros(size)};
  for (cv::Point at; at.y < other.optics.size().height; ++at.y) {
    for (at.x = 0; at.x < other.optics.size().width; ++at.x) {
      const float its = other.map.inverse_depths(at);
      if (!(its > 0) || other.map.costs(at) > kWorstCost) continue;
      const cv::Vec3f direction = parallax(other.optics.direction(at), its);
      const cv::Point2f there = own.optics.project(direction);
      if (!is_inside(there, size)) continue;
      const cv::Point pixel = nearest_pixel(there, size);
      const float inverse_depth = its / own.optics.depth_of(direction);
      if (inverse_depth <= seen.inverse_depths(pixel)) continue;
      seen.inverse_depths(pixel) = inverse_depth;
      seen.costs(pixel) = other.map.costs(at);
    }
  }
  return seen;
}

struct Voter {
  const DepthView* view;
  Parallax parallax;  // to it
  DepthMap offered;
};

// Its depth and cost are the means over the views that agree.
struct Surface {
  float inverse_depth = 0;
  float cost = 0;
  float support = 0;  // less what speaks against it
};

Surface vote_on(float inverse_depth, cv::Point at, const DepthView& own, std::span<const Voter> voters) {
  Surface sums;
  const auto count = [&](float weight, float its_inverse_depth, float cost) {
    sums = {sums.inverse_depth + weight * its_inverse_depth, sums.cost + weight * cost,
            sums.support + weight};
  };
  if (inverse_depth == own.map.inverse_depths(at))
    count(kOwnWeight * weight_of(own.map.costs(at)), inverse_depth, own.map.costs(at));
  const cv::Vec3f ray = own.optics.direction(at);
  float against = 0;
  for (const auto& [view, parallax, offered] : voters) {
    const cv::Vec3f direction = parallax(ray, inverse_depth);
    const cv::Point2f there = view->optics.project(direction);
    if (!is_inside(there, view->optics.size())) continue;
    const float ratio = view->inverse_depth_at(there) * view->optics.depth_of(direction) / inverse_depth;
    const float cost = view->map.costs(nearest_pixel(there, view->optics.size()));
    if (is_same_surface(ratio)) {
      const float its = offered.inverse_depths(at);
      count(weight_of(cost), is_same_surface(its / inverse_depth) ? its : inverse_depth * ratio, cost);
    } else if (ratio < 1) {
      against += kSeenThrough * weight_of(cost);
    }
  }
  if (sums.support == 0) return {inverse_depth, kUnmatched, -HUGE_VALF};
  return {sums.inverse_depth / sums.support, sums.cost / sums.support, sums.support - against};
}

// Other views see past a thin thing, so the surface behind it has support too.
const Surface& best_of(const std::vector<Surface>& surfaces) {
  return *std::ranges::max_element(surfaces, {}, [&](const Surface& surface) {
    float merit = surface.support;
    for (const Surface& other : surfaces) {
      if (other.inverse_depth > surface.inverse_depth * (1 + kSameSurface))
        merit -= kCovered * std::max(0.0F, other.support);
    }
    return merit;
  });
}

}  // namespace

DepthMap find_consensus(const DepthView& own, std::span<const DepthView> others) {
  std::vector<Voter> voters;
  for (const DepthView& other : others)
    voters.push_back({&other, parallax_between(own.camera, other.camera), seen_from(own, other)});
  const cv::Size size = own.optics.size();
  DepthMap map{{}, own.map.costs.clone()};
  std::vector<Surface> surfaces;
  const cv::Mat1f chosen = tabulate<float>(size, [&](cv::Point at) {
    const float found = own.map.inverse_depths(at);
    if (!(found > 0)) return found;
    surfaces = {vote_on(found, at, own, voters)};
    for (const Voter& voter : voters) {
      const float offered = voter.offered.inverse_depths(at);
      const auto is_it = [&](const Surface& surface) {
        return is_same_surface(offered / surface.inverse_depth);
      };
      if (offered > 0 && std::ranges::none_of(surfaces, is_it))
        surfaces.push_back(vote_on(offered, at, own, voters));
    }
    const Surface& best = best_of(surfaces);
    map.costs(at) = best.cost;
    return best.inverse_depth;
  });
  cv::medianBlur(chosen, map.inverse_depths, 3);
  return map;
}

}  // namespace matchlift::dense
