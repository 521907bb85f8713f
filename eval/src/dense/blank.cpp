#include "dense/blank.h"

#include <opencv2/imgproc.hpp>

#include "thinned.h"

namespace matchlift::dense {
namespace {

constexpr int kBlankSide = 15;  // pixels

// Within a square of this side.
cv::Mat1b has_texture(const cv::Mat1f& grey, int side) {
  constexpr float kBlankRoughness = 0.5F;  // grey levels from the shading; rounding alone gives 0.25
  cv::Mat1f shading;
  cv::Mat1f roughness;
  cv::blur(grey, shading, {7, 7});
  cv::blur(cv::abs(grey - shading), roughness, {side, side});
  return roughness > kBlankRoughness;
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

// The n for which most of the rim has the inverse depth n . direction, by RANSAC; if a fair share has.
std::optional<cv::Vec3f> plane_of_rim(const std::vector<cv::Point>& rim, const Optics& optics,
                                      const cv::Mat1f& inverse_depths) {
  constexpr int kTrials = 100;
  constexpr size_t kProbes = 200;
  constexpr double kLeastShare = 1.0 / 3;
  constexpr float kOnPlane = 1.5F;  // pixels of parallax
  std::vector<std::pair<cv::Vec3d, double>> probes;
  for (const cv::Point at : thinned(rim, kProbes))
    probes.emplace_back(optics.direction(at), inverse_depths(at));
  const auto fit = [&](const auto& chosen) {
    cv::Matx33d normal;
    cv::Vec3d pull;
    for (const auto& [direction, inverse_depth] : chosen) {
      normal += direction * direction.t();
      pull += inverse_depth * direction;
    }
    return cv::Vec3d(normal.solve(pull).val);
  };
  cv::RNG random;
  const auto any = [&] { return probes[random(probes.size())]; };
  decltype(probes) best;
  for (int trial = 0; trial < kTrials; ++trial) {
    const cv::Vec3d plane = fit(std::array{any(), any(), any()});
    decltype(probes) fitting;
    std::ranges::copy_if(probes, std::back_inserter(fitting), [&](const auto& probe) {
      return std::abs(plane.dot(probe.first) - probe.second) < kOnPlane;
    });
    if (fitting.size() > best.size()) best = std::move(fitting);
  }
  return best.size() >= kLeastShare * probes.size() ? std::optional<cv::Vec3f>(fit(best)) : std::nullopt;
}

}  // namespace

// Part of a rim may be a thing in front, so a plane that holds much of it comes first. A region that reaches
// the picture's edge may be the sky, and gets no plane.
void span_blank_regions(const Pyramid& image, const Optics& optics, DepthMap& map) {
  cv::Mat1b known = has_texture(image.grey, kBlankSide);
  if (!image.mask.empty()) known &= image.mask;
  if (cv::countNonZero(known) == 0) return;
  fill_harmonically(map.inverse_depths, known);
  map.costs.setTo(kGuessedCost, ~known);

  constexpr int kUnsettled = 10;  // pixels around a region, whose patches are partly blank
  cv::Mat1b blank;
  cv::dilate(image.mask.empty() ? cv::Mat1b(~known) : cv::Mat1b(~known & image.mask), blank,
             cv::Mat1b::ones(2 * kUnsettled + 1, 2 * kUnsettled + 1));
  cv::Mat1i labels;
  cv::Mat1i boxes;
  cv::Mat centres;
  const int regions = cv::connectedComponentsWithStats(blank, labels, boxes, centres);
  std::vector<std::vector<cv::Point>> rims;
  cv::findContours(blank, rims, cv::RETR_LIST, cv::CHAIN_APPROX_NONE);
  std::vector<std::vector<cv::Point>> rim_of(regions);
  for (const std::vector<cv::Point>& rim : rims)
    std::ranges::copy(rim, std::back_inserter(rim_of[labels(rim.front())]));
  std::vector<std::optional<cv::Vec3f>> planes(regions);
  const cv::Rect within(1, 1, labels.cols - 2, labels.rows - 2);
  for (int region = 1; region < regions; ++region) {
    const cv::Rect box(boxes(region, 0), boxes(region, 1), boxes(region, 2), boxes(region, 3));
    if ((box & within) == box && std::min(box.width, box.height) > 2 * kBlankSide)
      planes[region] = plane_of_rim(rim_of[region], optics, map.inverse_depths);
  }
  map.inverse_depths = tabulate<float>(labels.size(), [&](cv::Point at) {
    const std::optional<cv::Vec3f>& plane = planes[labels(at)];
    return plane ? plane->dot(optics.direction(at)) : map.inverse_depths(at);
  });
}

// At half size, where noise does not pass for texture.
cv::Mat1b open_blank_regions(const Pyramid& image) {
  cv::Mat1f half;
  cv::pyrDown(cv::Mat1f(image.grey), half);
  cv::Mat1b blank;
  cv::resize(~has_texture(half, kBlankSide / 2), blank, image.size(), 0, 0, cv::INTER_NEAREST);
  if (!image.mask.empty()) blank &= image.mask;
  cv::copyMakeBorder(blank, blank, 1, 1, 1, 1, cv::BORDER_CONSTANT, UINT8_MAX);
  cv::floodFill(blank, {0, 0}, 1);
  return blank({{1, 1}, image.size()}) == 1;
}

}  // namespace matchlift::dense
