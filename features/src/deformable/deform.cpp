// From an overlay to a smooth warp, by matching blocks from coarse to fine.
#include "deformable/deform.h"

#include <opencv2/imgproc.hpp>

#include "base/checks.h"
#include "deformable/coarse.h"
#include "deformable/structure.h"

namespace matchlift {
namespace {

// Pixels along the longer picture. Neighbouring sections have little in common at a finer scale.
constexpr std::array kLevels = {100, 100, 200, 200, 400};
// In the pixels of a level.
constexpr int kSearch = 3;
constexpr int kNodeStep = 4;
// In nodes.
constexpr double kBlock = 1.5;
constexpr double kSmoothing = 2;

constexpr double kLeastCorrelation = 0.15;  // around a node that is kept
constexpr int kKeptNodes = 50;              // along the longer picture

cv::Mat1f block_sums(const Structure& a, const Structure& b, const cv::Rect& in_b, cv::Size nodes) {
  cv::Mat1f sums = cv::Mat1f::zeros(in_b.size());
  for (size_t k = 0; k < a.size(); ++k) cv::accumulateProduct(a[k], b[k](in_b), sums);
  cv::resize(sums, sums, nodes, 0, 0, cv::INTER_AREA);
  return blurred(sums, kBlock);
}

struct BlockMatches {
  std::array<cv::Mat1f, 2> shifts;  // along x and y
  cv::Mat1f best;                   // the correlation there
  cv::Mat1f unshifted;              // and with no shift
};

BlockMatches match_blocks(const Structure& a, Structure b) {
  constexpr int kAcross = 2 * kSearch + 1;
  constexpr float kSoftness = 0.03F;  // of the peak, whose centre of mass gives a fraction of a pixel
  const cv::Size size = a[0].size();
  const cv::Size nodes(cvCeil(1.0 * size.width / kNodeStep), cvCeil(1.0 * size.height / kNodeStep));
  cv::Mat1f norms;
  cv::sqrt(block_sums(a, a, {{}, size}, nodes).mul(block_sums(b, b, {{}, size}, nodes)) + 1e-4, norms);
  for (cv::Mat1f& plane : b)
    cv::copyMakeBorder(plane, plane, kSearch, kSearch, kSearch, kSearch, cv::BORDER_CONSTANT);
  std::vector<cv::Mat1f> correlations;
  for (int k = 0; k < kAcross * kAcross; ++k)
    correlations.emplace_back(block_sums(a, b, {{k % kAcross, k / kAcross}, size}, nodes) / norms);

  BlockMatches found{
      {cv::Mat1f(nodes), cv::Mat1f(nodes)}, cv::Mat1f(nodes), correlations[correlations.size() / 2]};
  for (int node = 0; node < nodes.area(); ++node) {
    const auto peak =
        std::ranges::max_element(correlations, {}, [&](const cv::Mat1f& at) { return at(node); });
    const auto k = static_cast<int>(peak - correlations.begin());
    cv::Vec3f sum;
    for (int y = std::max(0, k / kAcross - 1); y < std::min(kAcross, k / kAcross + 2); ++y) {
      for (int x = std::max(0, k % kAcross - 1); x < std::min(kAcross, k % kAcross + 2); ++x)
        sum += cv::Vec3f(cv::Vec3i(x - kSearch, y - kSearch, 1)) *
               std::exp((correlations[y * kAcross + x](node) - (*peak)(node)) / kSoftness);
    }
    for (const int axis : {0, 1}) found.shifts[axis](node) = sum[axis] / sum[2];
    found.best(node) = std::max(0.0F, (*peak)(node));
  }
  return found;
}

// A weighted mean that lets go of the blocks that disagree with it.
cv::Mat2f smoothed(const BlockMatches& blocks) {
  constexpr int kReweightings = 3;
  const cv::Mat1f trust = blocks.best.mul(blocks.best);
  cv::Mat1f weights = trust.clone();
  std::vector<cv::Mat> smooth(2);
  for (int round = 0; round < kReweightings; ++round) {
    const cv::Mat1f sums = blurred(weights, kSmoothing) + 1e-3;
    cv::Mat1f doubt = cv::Mat1f::ones(trust.size());
    for (const int axis : {0, 1}) {
      cv::divide(blurred(blocks.shifts[axis].mul(weights), kSmoothing), sums, smooth[axis]);
      cv::accumulateSquare(cv::Mat(blocks.shifts[axis] - smooth[axis]), doubt);
    }
    cv::divide(trust, doubt.mul(doubt), weights);
  }
  cv::Mat2f shifts;
  cv::merge(smooth, shifts);
  return shifts;
}

cv::Mat resized_to(const cv::Mat& values, cv::Size size) {
  cv::Mat resized;
  cv::resize(values, resized, size);
  return resized;
}

}  // namespace

Correspondences align_views(const View& a, const View& b) {
  check_view(a);
  check_view(b);
  const std::optional<Overlay> overlay =
      a.picture.pixels.empty() || b.picture.pixels.empty() ? std::nullopt : find_overlay(a, b);
  if (!overlay) return {};
  const double side = std::max<double>(a.long_side(), b.long_side() / overlay->zoom);
  cv::Mat2f shifts = cv::Mat2f::zeros(1, 1);  // in a's full-size pixels, before the overlay
  const auto landing = [&](cv::Point node, double pixel) {
    const cv::Vec2d from =
        (cv::Vec2d(node.x, node.y) + cv::Vec2d::all(0.5)) * pixel + cv::Vec2d(shifts(node));
    return overlay->b_from_a * cv::Vec3d(from[0], from[1], 1);
  };
  cv::Mat1f correlation;
  cv::Mat1f valid;
  for (const int level : kLevels) {
    const double pixel = side / level;
    const Reduced in_a(a, pixel);
    const Reduced in_b(b, pixel * overlay->zoom);
    shifts = resized_to(shifts, in_a.grey.size());
    cv::Mat2f positions(shifts.size());
    for (cv::Point at; at.y < shifts.rows; ++at.y) {
      for (at.x = 0; at.x < shifts.cols; ++at.x)
        positions(at) = landing(at, pixel) / (pixel * overlay->zoom) - cv::Vec2d::all(0.5);
    }
    cv::Mat1f seen;
    cv::remap(in_b.grey, seen, positions, {}, cv::INTER_LINEAR, cv::BORDER_REPLICATE);
    cv::remap(in_b.valid, valid, positions, {}, cv::INTER_NEAREST);
    const BlockMatches blocks =
        match_blocks(structure_of(in_a.grey, in_a.valid),
                     structure_of(overlay->is_negative ? cv::Mat1f(-seen) : seen, valid));
    shifts += resized_to(smoothed(blocks), shifts.size()) * pixel;
    cv::multiply(valid, in_a.valid, valid);
    // A level's first pass correlates before it has fitted its detail, and the finest has no second one.
    if (level != kLevels.back()) correlation = blurred(blocks.unshifted, kSmoothing);
  }

  correlation = resized_to(correlation, shifts.size());
  const double pixel = side / kLevels.back();
  const int step = kLevels.back() / kKeptNodes;
  Correspondences warp;
  for (cv::Point at(0, step / 2); at.y < shifts.rows; at.y += step) {
    for (at.x = step / 2; at.x < shifts.cols; at.x += step) {
      const cv::Point2d there(landing(at, pixel) - cv::Vec2d::all(0.5));
      if (valid(at) < 0.99F || correlation(at) < kLeastCorrelation ||
          !cv::Rect2d(0, 0, b.size.width - 1, b.size.height - 1).contains(there))
        continue;
      warp.a.emplace_back((at.x + 0.5) * pixel - 0.5, (at.y + 0.5) * pixel - 0.5);
      warp.b.emplace_back(there);
      warp.weights.push_back(std::min(1.0F, correlation(at)));
    }
  }
  return warp;
}

}  // namespace matchlift
