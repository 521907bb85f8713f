#include "dense/stereo.h"

#include <bit>
#include <opencv2/imgproc.hpp>

#include "dense/blank.h"
#include "dense/patch_match.h"

namespace matchlift::dense {
namespace {

constexpr int kStereoTopLevel = 3;  // its patches span 70 pixels, which gives faint textures a hold
constexpr float kRangeMargin =
    0.4F;                          // of the seeds' range of depths, on either side; tracks miss the extremes
constexpr float kLeastMargin = 8;  // pixels of parallax
constexpr float kMaxAreaRatio = 16;      // between a patch and its image; beyond it a surface is seen edge-on
constexpr float kLevelAreaRatio = 2.5F;  // beyond it, the source view's next level is nearer in scale
constexpr float kMaxSlope = 1.5F;        // pixels of parallax for each pixel, in a guess
constexpr float kTransparentCost = 0.15F;  // for each source view that sees nothing at all there

// A hypothesis is a plane: the inverse depth and its slopes in x and y, in pixels of parallax. Its fourth
// number has a bit for each of the three source views that see it best, so that a plane which spreads is
// tried in those alone.
struct PlaneSpace {
  StereoView own;
  std::vector<StereoView> sources;
  float least;
  float most;
  bool has_outlines;  // some source view is transparent in part

  // Where a pixel lands in one source view, to first order about one inverse depth.
  struct Landing {
    float inverse_depth;
    cv::Point2f there;
    cv::Point2f along;   // for each unit of inverse depth
    cv::Matx22f linear;  // of a plane with no slope
  };
  struct Site {
    Ray ray;
    unsigned known;  // a bit for each landing
    std::array<Landing, kMostSourceViews> landings;
  };

  void start(cv::Point2f position, Site& site) const {
    site.ray = own.optics->ray(position);
    site.known = 0;
  }

  // Most hypotheses lie near the one before.
  const Landing& landing(int k, float inverse_depth, Site& site) const {
    constexpr float kLinearReach = 6;  // pixels of parallax
    Landing& landing = site.landings[k];
    if ((site.known >> k & 1) != 0 && std::abs(inverse_depth - landing.inverse_depth) < kLinearReach)
      return landing;
    site.known |= 1U << k;
    const auto& [h, e] = sources[k].parallax;
    cv::Matx23f slopes;
    landing.there = sources[k].optics->project(h * site.ray.direction + inverse_depth * e, slopes);
    const cv::Vec2f by_x = slopes * (h * site.ray.by_x);
    const cv::Vec2f by_y = slopes * (h * site.ray.by_y);
    landing.inverse_depth = inverse_depth;
    landing.along = slopes * e;
    landing.linear = {by_x[0], by_y[0], by_x[1], by_y[1]};
    return landing;
  }

  // In the level of the source view that is nearest in scale. False if it does not see the patch.
  bool place(int k, int level, Site& site, const Hypothesis& plane, Placement& placement) const {
    const Pyramid& image = *sources[k].image;
    const auto& [about, near, along, flat] = landing(k, plane[0], site);
    const cv::Point2f there = near + (plane[0] - about) * along;
    const cv::Matx22f linear(flat(0, 0) + along.x * plane[1], flat(0, 1) + along.x * plane[2],
                             flat(1, 0) + along.y * plane[1], flat(1, 1) + along.y * plane[2]);
    const float area = linear(0, 0) * linear(1, 1) - linear(0, 1) * linear(1, 0);
    if (!(is_inside(there, image.size()) && area > 1 / kMaxAreaRatio && area < kMaxAreaRatio)) return false;
    const int wanted = level + (area > kLevelAreaRatio ? 1 : 0) - (area < 1 / kLevelAreaRatio ? 1 : 0);
    const int its_level = std::clamp<int>(wanted, 0, image.levels.size() - 1);
    const float shrink = image.levels[its_level].scale;
    placement = {&image.levels[its_level], there * shrink,
                 linear * (shrink * static_cast<float>(1 << level))};
    return true;
  }

  // No surface lies where another view is transparent.
  float outline_cost(Site& site, const Hypothesis& plane) const {
    float sum = 0;
    for (int k = 0; k < std::ssize(sources); ++k) {
      const Pyramid& image = *sources[k].image;
      const auto& [about, near, along, flat] = landing(k, plane[0], site);
      const cv::Point2f there = near + (plane[0] - about) * along;
      if (is_inside(there, image.size()) && !image.is_solid(nearest_pixel(there, image.size())))
        sum += kTransparentCost;
    }
    return sum;
  }

  // Of the best two source views, and mostly of the best, since the point may be hidden in the rest. A third
  // is noted as a reserve.
  float cost(const Patch& patch, int level, Site& site, Hypothesis& plane, float limit) const {
    const bool is_fresh = plane[3] == 0;
    std::array<Placement, kMostSourceViews> placements;
    std::array<int, kMostSourceViews> views;
    size_t count = 0;
    for (auto wanted = is_fresh ? (1U << sources.size()) - 1 : static_cast<unsigned>(plane[3]); wanted != 0;
         wanted &= wanted - 1) {
      views[count] = std::countr_zero(wanted);
      count += place(views[count], level, site, plane, placements[count]) ? 1 : 0;
    }
    std::array<float, kMostSourceViews> costs;
    patch.costs({placements.data(), count}, costs.data());
    float lowest = kUnmatched;
    float second = kUnmatched;
    float third = kUnmatched;
    for (size_t k = 0; k < count; ++k) {
      third = std::min(third, std::max(second, costs[k]));
      second = std::min(second, std::max(lowest, costs[k]));
      lowest = std::min(lowest, costs[k]);
    }
    const float cost = sources.size() == 1 ? lowest : (2 * lowest + second) / 3;
    if (cost >= limit) return cost;
    for (size_t k = 0; k < count && is_fresh; ++k) {
      if (costs[k] <= third) plane[3] += 1 << views[k];
    }
    return has_outlines ? cost + outline_cost(site, plane) : cost;
  }

  static Hypothesis moved(const Hypothesis& plane, cv::Point2f offset) {
    return {plane[0] + plane[1] * offset.x + plane[2] * offset.y, plane[1], plane[2], plane[3]};
  }

  static float distance(const Hypothesis& a, const Hypothesis& b, float radius) {
    return std::abs(a[0] - b[0]) + radius * (std::abs(a[1] - b[1]) + std::abs(a[2] - b[2]));
  }

  static Hypothesis perturbed(const Hypothesis& plane, float radius, cv::RNG& random) {
    constexpr float kTilt = 0.3F;  // of slope, for each pixel of the radius
    const float tilt = std::min(kTilt * radius, kMaxSlope / 2);
    return plane + Hypothesis{radius * signed_unit(random), tilt * signed_unit(random),
                              tilt * signed_unit(random), 0};
  }

  Hypothesis guessed(const Hypothesis& /*plane*/, float /*radius*/, cv::RNG& random) const {
    const float slope = kMaxSlope * random.uniform(0.0F, 1.0F);  // so that gentle slopes are the likelier
    return {random.uniform(least, most), slope * signed_unit(random), slope * signed_unit(random), 0};
  }
};

// The mean over the source views of the pixels by which a unit of inverse depth moves the seed.
float parallax_rate(const StereoView& own, const std::vector<StereoView>& sources, const DepthSeed& seed) {
  float sum = 0;
  float count = FLT_EPSILON;
  for (const auto& [image, optics, parallax] : sources) {
    cv::Matx23f slopes;
    const cv::Vec3f seen = parallax(own.optics->direction(seed.position), seed.inverse_depth);
    if (!is_inside(optics->project(seen, slopes), image->size())) continue;
    sum += length(slopes * parallax.epipole);
    ++count;
  }
  return sum / count;
}

}  // namespace

// By least squares on there x (homography * r + d * epipole) = 0.
float Parallax::inverse_depth(const cv::Vec3f& r, const cv::Vec3f& there) const {
  const cv::Vec3d along = cv::Vec3d(there).cross(epipole);
  return static_cast<float>(-along.dot(cv::Vec3d(there).cross(homography * r)) / along.dot(along));
}

DepthMap match_stereo(const StereoView& own, const std::vector<StereoView>& sources,
                      const std::vector<DepthSeed>& seeds, const Execution& execution) {
  constexpr size_t kStrayShare = 100;  // one seed in this many may be wrong, at either end of the range
  std::vector<float> rates;
  for (const DepthSeed& seed : seeds) rates.push_back(parallax_rate(own, sources, seed));
  std::ranges::sort(rates);
  const float rate = std::max(rates[rates.size() / 2], FLT_EPSILON);

  std::vector<Seed> planes;
  std::vector<float> depths;
  for (const auto& [position, inverse_depth] : seeds) {
    planes.push_back({position, {inverse_depth * rate, 0, 0, 0}});
    depths.push_back(inverse_depth * rate);
  }
  std::ranges::sort(depths);
  const float least = depths[depths.size() / kStrayShare];
  const float most = depths[depths.size() - 1 - depths.size() / kStrayShare];
  const float margin = kLeastMargin + kRangeMargin * (most - least);
  const auto has_outline = [](const StereoView& view) { return !view.image->mask.empty(); };
  PlaneSpace space{own, sources, least - margin, most + margin, std::ranges::any_of(sources, has_outline)};
  for (StereoView& source : space.sources) source.parallax.epipole /= rate;

  const Pyramid& image = *own.image;
  PatchMatch search(image, space, planes, execution);
  search.run(kStereoTopLevel, {depths[depths.size() / 2], 0, 0, 0});
  cv::Mat1f found;
  cv::extractChannel(search.hypotheses(), found, 0);
  DepthMap map{{}, search.costs()};
  cv::medianBlur(found, map.inverse_depths, 3);
  span_blank_regions(image, *own.optics, map);
  map.inverse_depths /= rate;
  if (!image.mask.empty()) map.inverse_depths.setTo(0, image.mask == 0);
  return map;
}

}  // namespace matchlift::dense
