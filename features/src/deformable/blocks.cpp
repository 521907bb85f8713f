#include "deformable/blocks.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>

namespace matchlift {
namespace {

// In nodes.
constexpr double kBlock = 1.5;
constexpr double kSmoothing = 2;

cv::Mat1f block_sums(const Structure& a, const Structure& b, const cv::Rect& in_b, cv::Size nodes) {
  cv::Mat1f sums = cv::Mat1f::zeros(in_b.size());
  for (size_t k = 0; k < a.size(); ++k) cv::accumulateProduct(a[k], b[k](in_b), sums);
  cv::resize(sums, sums, nodes, 0, 0, cv::INTER_AREA);
  return blurred(sums, kBlock);
}

}  // namespace

BlockMatches match_blocks(const Structure& a, Structure b, int reach) {
  const int across = 2 * reach + 1;
  constexpr float kSoftness = 0.03F;  // of the peak, whose centre of mass gives a fraction of a pixel
  const cv::Size size = a[0].size();
  const cv::Size nodes(cvCeil(1.0 * size.width / kNodeStep), cvCeil(1.0 * size.height / kNodeStep));
  cv::Mat1f norms;
  cv::sqrt(block_sums(a, a, {{}, size}, nodes).mul(block_sums(b, b, {{}, size}, nodes)) + 1e-4, norms);
  for (cv::Mat1f& plane : b)
    cv::copyMakeBorder(plane, plane, reach, reach, reach, reach, cv::BORDER_CONSTANT);
  std::vector<cv::Mat1f> correlations;
  for (int k = 0; k < across * across; ++k)
    correlations.emplace_back(block_sums(a, b, {{k % across, k / across}, size}, nodes) / norms);

  BlockMatches found{{cv::Mat1f(nodes), cv::Mat1f(nodes)},
                     cv::Mat1f(nodes),
                     correlations[correlations.size() / 2],
                     cv::Mat1f(nodes)};
  for (int node = 0; node < nodes.area(); ++node) {
    const auto peak =
        std::ranges::max_element(correlations, {}, [&](const cv::Mat1f& at) { return at(node); });
    const auto k = static_cast<int>(peak - correlations.begin());
    cv::Vec3f sum;
    for (int y = std::max(0, k / across - 1); y < std::min(across, k / across + 2); ++y) {
      for (int x = std::max(0, k % across - 1); x < std::min(across, k % across + 2); ++x)
        sum += cv::Vec3f(cv::Vec3i(x - reach, y - reach, 1)) *
               std::exp((correlations[y * across + x](node) - (*peak)(node)) / kSoftness);
    }
    for (const int axis : {0, 1}) found.shifts[axis](node) = sum[axis] / sum[2];
    found.best(node) = std::max(0.0F, (*peak)(node));
    float rival = 0;
    for (int other = 0; other < across * across; ++other) {
      if (std::max(std::abs(other % across - k % across), std::abs(other / across - k / across)) > 1)
        rival = std::max(rival, correlations[other](node));
    }
    found.lead(node) = found.best(node) - rival;
  }
  return found;
}

double peak_significance(const Structure& a, const Structure& b) {
  constexpr int kStep = 5;  // pixels
  constexpr int kSteps = 4;
  const cv::Rect whole({}, a[0].size());
  const auto correlation = [&](cv::Point shift) {
    const cv::Rect part = whole & (whole + shift);
    double sum = 0;
    for (size_t k = 0; k < a.size() && !part.empty(); ++k) sum += a[k](part).dot(b[k](part - shift));
    return sum;
  };
  std::vector<double> others;
  for (int y = -kSteps; y <= kSteps; ++y) {
    for (int x = -kSteps; x <= kSteps; ++x) {
      if (std::abs(x) + std::abs(y) > 1) others.push_back(correlation(cv::Point(x, y) * kStep));
    }
  }
  return correlation({}) * std::sqrt(others.size()) / (cv::norm(others) + DBL_MIN);
}

cv::Mat2f smooth_shifts(const BlockMatches& blocks) {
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

// Reweighted least squares on the first-order motion of a homography, under a scale that shrinks.
cv::Matx33d common_motion(const BlockMatches& blocks, cv::Size size, bool is_projective) {
  constexpr double kRidge = 0.01;  // holds what the blocks leave open
  const cv::Size nodes = blocks.best.size();
  const double unit = std::max(size.width, size.height) / 2.0;
  const double bent = is_projective ? 1 : 0;
  cv::Vec<double, 8> motion;
  for (const double scale : {8.0, 3.0, 2.0, 1.5, 1.0, 1.0}) {
    auto normal = kRidge * cv::Matx<double, 8, 8>::eye();
    cv::Vec<double, 8> pull;
    for (cv::Point node(0, 1); node.y < nodes.height; node.y += 2) {
      for (node.x = 1; node.x < nodes.width; node.x += 2) {
        const double x = ((node.x + 0.5) / nodes.width - 0.5) * size.width / unit;
        const double y = ((node.y + 0.5) / nodes.height - 0.5) * size.height / unit;
        const cv::Matx<double, 2, 8> rows(x, y, 1, 0, 0, 0, -bent * x * x, -bent * x * y,  //
                                          0, 0, 0, x, y, 1, -bent * x * y, -bent * y * y);
        const cv::Vec2d shift(blocks.shifts[0](node), blocks.shifts[1](node));
        const double weight = blocks.best(node) * blocks.lead(node) /
                              std::pow(1 + std::pow(cv::norm(rows * motion - shift) / scale, 2), 2);
        normal += weight * rows.t() * rows;
        pull += weight * rows.t() * shift;
      }
    }
    motion = normal.solve(pull, cv::DECOMP_CHOLESKY);
  }
  motion /= unit;
  const cv::Matx33d from_units(unit, 0, size.width / 2.0, 0, unit, size.height / 2.0, 0, 0, 1);
  return from_units *
         cv::Matx33d(1 + motion[0], motion[1], motion[2], motion[3], 1 + motion[4], motion[5], motion[6],
                     motion[7], 1) *
         from_units.inv();
}

}  // namespace matchlift
