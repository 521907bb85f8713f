#include "dense/stereo.h"

#include <opencv2/imgproc.hpp>

#include "dense/patch_match.h"

namespace matchlift::dense {
namespace {

constexpr int kStereoTopLevel = 2;  // the search is along a line, so it needs no coarser start
constexpr float kRangeMargin =
    0.4F;                          // of the seeds' range of depths, on either side; tracks miss the extremes
constexpr float kLeastMargin = 8;  // pixels of parallax
constexpr float kMaxAreaRatio = 16;      // between a patch and its image; beyond it a surface is seen edge-on
constexpr float kLevelAreaRatio = 2.5F;  // beyond it, the witness's next level is nearer in scale
constexpr float kMaxSlope = 0.7F;        // pixels of parallax for each pixel, in a guess
constexpr float kTransparentCost = 0.15F;  // for each witness that sees nothing at all there

// A hypothesis is a plane: the inverse depth and its slopes in x and y, in pixels of parallax.
struct PlaneSpace {
  std::vector<Witness> witnesses;
  float least;
  float most;

  // The mean over the better half of the witnesses, since the point may be hidden in the rest.
  float cost(const Patch& patch, int level, cv::Point2f position, const Hypothesis& plane) const {
    float lowest = kUnmatched;
    float second = kUnmatched;
    float penalty = 0;
    for (const auto& [image, parallax] : witnesses) {
      const auto& [h, e] = parallax;
      const cv::Vec3f seen = parallax.homogeneous(position, plane[0]);
      const float scale = 1 / seen[2];
      const cv::Point2f there(seen[0] * scale, seen[1] * scale);
      if (seen[2] <= 0 || !is_inside(there, image->size())) continue;
      if (!image->is_solid(nearest_pixel(there, image->size()))) {
        penalty += kTransparentCost;
        continue;
      }
      cv::Matx22f linear;
      for (int axis = 0; axis < 2; ++axis) {
        const float slope = plane[1 + axis];
        const float recession = h(2, axis) + slope * e[2];
        linear(0, axis) = (h(0, axis) + slope * e[0] - there.x * recession) * scale;
        linear(1, axis) = (h(1, axis) + slope * e[1] - there.y * recession) * scale;
      }
      const float area = linear(0, 0) * linear(1, 1) - linear(0, 1) * linear(1, 0);
      if (!(area > 1 / kMaxAreaRatio && area < kMaxAreaRatio)) continue;
      const int wanted = level + (area > kLevelAreaRatio ? 1 : 0) - (area < 1 / kLevelAreaRatio ? 1 : 0);
      const int its_level = std::clamp<int>(wanted, 0, image->levels.size() - 1);
      const float shrink = 1 / static_cast<float>(1 << its_level);
      const float cost = patch.cost(image->levels[its_level], there * shrink,
                                    linear * (shrink * static_cast<float>(1 << level)));
      second = std::min(second, std::max(lowest, cost));
      lowest = std::min(lowest, cost);
    }
    return penalty + (witnesses.size() == 1 ? lowest : (lowest + second) / 2);
  }

  static Hypothesis moved(const Hypothesis& plane, cv::Point2f offset) {
    return {plane[0] + plane[1] * offset.x + plane[2] * offset.y, plane[1], plane[2]};
  }

  static float distance(const Hypothesis& a, const Hypothesis& b, float radius) {
    return std::abs(a[0] - b[0]) + radius * (std::abs(a[1] - b[1]) + std::abs(a[2] - b[2]));
  }

  static Hypothesis perturbed(const Hypothesis& plane, float radius, cv::RNG& random) {
    constexpr float kTilt = 0.12F;  // of slope, for each pixel of the radius
    const float tilt = std::min(kTilt * radius, kMaxSlope / 2);
    return plane +
           Hypothesis{radius * signed_unit(random), tilt * signed_unit(random), tilt * signed_unit(random)};
  }

  Hypothesis guessed(const Hypothesis& /*plane*/, float /*radius*/, cv::RNG& random) const {
    const float slope = kMaxSlope * random.uniform(0.0F, 1.0F);  // so that gentle slopes are the likelier
    return {random.uniform(least, most), slope * signed_unit(random), slope * signed_unit(random)};
  }
};

// The mean over the witnesses of the pixels by which a unit of inverse depth moves the seed.
float parallax_rate(const std::vector<Witness>& witnesses, const DepthSeed& seed) {
  float sum = 0;
  for (const Witness& witness : witnesses) {
    const cv::Vec3f& e = witness.parallax.epipole;
    const cv::Vec3f seen = witness.parallax.homogeneous(seed.position, seed.inverse_depth);
    sum += std::hypot(e[0] * seen[2] - seen[0] * e[2], e[1] * seen[2] - seen[1] * e[2]) / (seen[2] * seen[2]);
  }
  return sum / static_cast<float>(witnesses.size());
}

// Solves Laplace's equation where `known` is 0, from coarse to fine.
void fill_harmonically(cv::Mat1f& values, const cv::Mat1b& known) {
  constexpr int kSweeps = 12;
  cv::Mat1f smooth = values.clone();
  if (std::min(values.rows, values.cols) > 4) {
    cv::Mat1f weights;
    known.convertTo(weights, CV_32F, 1.0 / UINT8_MAX);
    cv::resize(values.mul(weights), smooth, {}, 0.5, 0.5, cv::INTER_AREA);
    cv::resize(weights, weights, {}, 0.5, 0.5, cv::INTER_AREA);
    smooth /= cv::max(weights, FLT_EPSILON);
    fill_harmonically(smooth, weights > 0);
    cv::resize(smooth, smooth, values.size());
  }
  for (int sweep = 0; sweep < kSweeps; ++sweep) {
    smooth.copyTo(values, ~known);
    cv::blur(values, smooth, {3, 3});
  }
}

// A blank patch matches at any depth. A plane's inverse depth is harmonic, so it is spanned from the rim.
void span_blank_regions(const Pyramid& image, cv::Mat1f& inverse_depths) {
  constexpr int kBlankSide = 15;           // pixels
  constexpr float kBlankRoughness = 0.5F;  // grey levels from the shading; rounding alone gives 0.25
  const cv::Mat1f grey = image.grey;
  cv::Mat1f shading;
  cv::Mat1f roughness;
  cv::blur(grey, shading, {7, 7});
  cv::blur(cv::abs(grey - shading), roughness, {kBlankSide, kBlankSide});
  cv::Mat1b known = roughness > kBlankRoughness;
  if (!image.mask.empty()) known &= image.mask;
  if (cv::countNonZero(known) > 0) fill_harmonically(inverse_depths, known);
}

}  // namespace

cv::Point2f Parallax::operator()(cv::Point2f x, float d) const {
  const cv::Vec3f seen = homogeneous(x, d);
  return seen[2] > 0 ? cv::Point2f(seen[0] / seen[2], seen[1] / seen[2]) : kNowhere;
}

float Parallax::inverse_depth(cv::Point2f x, cv::Point2f there) const {
  const cv::Vec3d on_plane = homogeneous(x, 0);
  const cv::Vec2d along(epipole[0] - there.x * epipole[2], epipole[1] - there.y * epipole[2]);
  const cv::Vec2d off(there.x * on_plane[2] - on_plane[0], there.y * on_plane[2] - on_plane[1]);
  return static_cast<float>(along.dot(off) / along.dot(along));
}

DepthMap match_stereo(const Pyramid& image, const std::vector<Witness>& witnesses,
                      const std::vector<DepthSeed>& seeds, const Execution& execution) {
  constexpr size_t kStrayShare = 100;  // one seed in this many may be wrong, at either end of the range
  std::vector<float> rates;
  for (const DepthSeed& seed : seeds) rates.push_back(parallax_rate(witnesses, seed));
  std::ranges::sort(rates);
  const float rate = std::max(rates[rates.size() / 2], FLT_EPSILON);

  std::vector<Seed> planes;
  std::vector<float> depths;
  for (const auto& [position, inverse_depth] : seeds) {
    planes.push_back({position, {inverse_depth * rate, 0, 0}});
    depths.push_back(inverse_depth * rate);
  }
  std::ranges::sort(depths);
  const float least = depths[depths.size() / kStrayShare];
  const float most = depths[depths.size() - 1 - depths.size() / kStrayShare];
  const float margin = kLeastMargin + kRangeMargin * (most - least);
  PlaneSpace space{witnesses, least - margin, most + margin};
  for (Witness& witness : space.witnesses) witness.parallax.epipole /= rate;

  PatchMatch search(image, space, planes, execution);
  search.run(kStereoTopLevel, {depths[depths.size() / 2], 0, 0});
  cv::Mat1f found;
  cv::extractChannel(search.hypotheses(), found, 0);
  DepthMap map{{}, search.costs()};
  cv::medianBlur(found, map.inverse_depths, 5);
  span_blank_regions(image, map.inverse_depths);
  map.inverse_depths /= rate;
  return map;
}

}  // namespace matchlift::dense
