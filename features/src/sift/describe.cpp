// Histograms of the gradients around a keypoint. The pixels are first gathered into flat lists, so that the
// costly part, their directions and lengths, is one long loop.
#include <algorithm>
#include <cmath>
#include <numbers>

#include "base/wide.h"
#include "sift/sift.h"

namespace matchlift::sift {
namespace {

constexpr float kTurn = 2 * std::numbers::pi_v<float>;
constexpr int kMostReach = 48;  // pixels from the keypoint; the widest descriptor has 39
constexpr int kRowStep = 2;     // a layer is blurred by two pixels or more
constexpr size_t kMostSamples = size_t{2} * kMostReach * kMostReach;

// The samples of one window. Offsets are from the keypoint.
struct Gradients {
  using List = std::array<float, kMostSamples>;
  List across;     // the offset along x
  List down;       // along y
  List direction;  // in turns; at first the gradient's x
  List length;     // times the weight; at first the gradient's y, upwards
  List weight;
  int count = 0;
};

// In [0, 1], to 2e-6 (Abramowitz and Stegun, 4.4.47).
inline float turns_of(float x, float y) {
  const float wide = std::abs(x);
  const float high = std::abs(y);
  const float t = (wide < high ? wide : high) / ((wide < high ? high : wide) + 1e-20F);
  const float s = t * t;
  float turns = t * (0.9998660F + s * (-0.3302995F + s * (0.1801410F + s * (-0.0851330F + s * 0.0208351F)))) *
                (1 / kTurn);
  turns = wide < high ? 0.25F - turns : turns;
  turns = x < 0 ? 0.5F - turns : turns;
  return y < 0 ? 1 - turns : turns;
}

using Weights = std::array<float, 2 * kMostReach + kLanes>;

// At `first` and the whole steps after it. The ratio of two neighbours changes by a constant factor.
inline Weights gaussian(float first, int count, float sigma) {
  const float rate = -1 / (2 * sigma * sigma);
  const float factor = std::exp(2 * rate);
  float ratio = std::exp(rate * (2 * first + 1));
  Weights weights{std::exp(rate * first * first)};
  for (int k = 1; k < count; ++k, ratio *= factor) weights[k] = weights[k - 1] * ratio;
  return weights;
}

// A layer is larger than the processor's cache, and rows that are asked for together arrive together.
[[gnu::always_inline]] inline void fetch_window(const cv::Mat1f& layer, cv::Point pixel, int reach) {
  const int left = std::max(0, pixel.x - reach);
  const int right = std::min(layer.cols - 1, pixel.x + reach) + kCacheLine;
  for (int y = std::max(0, pixel.y - reach); y <= std::min(layer.rows - 1, pixel.y + reach); ++y) {
    for (int x = left; x < right; x += kCacheLine) __builtin_prefetch(layer[y] + x);
  }
}

// A Gaussian window of `sigma`, over the square whose sides are `half` from the centre and turned by `turns`.
MATCHLIFT_WIDE void gather(const cv::Mat1f& layer, cv::Point2f centre, float sigma, float half, float turns,
                           Gradients& out) {
  const float cos = std::cos(kTurn * turns);
  const float sin = std::sin(kTurn * turns);
  const int reach = std::min(kMostReach - 1, cvCeil(half * (std::abs(cos) + std::abs(sin))));
  const cv::Point pixel = centre;
  fetch_window(layer, pixel, reach + 1);
  const Weights column_weights =
      gaussian(static_cast<float>(pixel.x - reach) - centre.x, 2 * reach + 1, sigma);
  const Weights row_weights = gaussian(static_cast<float>(pixel.y - reach) - centre.y, 2 * reach + 1, sigma);
  // Each pair of sides has |x - slope down| < width.
  const auto sides = [&](float across, float down) {
    const float inverse = 1 / std::copysign(std::max(std::abs(across), 1e-4F), across);
    return std::pair(-down * inverse, half * std::abs(inverse));
  };
  const std::array bounds = {sides(cos, -sin), sides(sin, cos)};

  int count = 0;
  for (int y = pixel.y - reach / kRowStep * kRowStep; y <= pixel.y + reach; y += kRowStep) {
    if (y < 1 || y > layer.rows - 2) continue;
    const float down = static_cast<float>(y) - centre.y;
    float from = static_cast<float>(std::max(1, pixel.x - reach)) - centre.x;
    float to = static_cast<float>(std::min(layer.cols - 2, pixel.x + reach)) - centre.x;
    for (const auto& [slope, width] : bounds) {
      from = std::max(from, slope * down - width);
      to = std::min(to, slope * down + width);
    }
    const int first = cvCeil(from + centre.x);
    const int width =
        std::min(cvFloor(to + centre.x) - first + 1, static_cast<int>(kMostSamples) - kLanes - count);
    const float row_weight = row_weights[y - pixel.y + reach];
    for (int start = 0; start < width; start += kLanes) {  // it may overrun into the layer's padding
      const int x = first + start;
      const int index = count + start;
      lanes_at(&out.across[index]) = Floats{0, 1, 2, 3, 4, 5, 6, 7} + (static_cast<float>(x) - centre.x);
      lanes_at(&out.down[index]) = Floats{} + down;
      lanes_at(&out.direction[index]) = lanes_at(layer[y] + x + 1) - lanes_at(layer[y] + x - 1);
      lanes_at(&out.length[index]) = lanes_at(layer[y - 1] + x) - lanes_at(layer[y + 1] + x);
      lanes_at(&out.weight[index]) = row_weight * lanes_at(&column_weights[x - pixel.x + reach]);
    }
    count += std::max(0, width);
  }
  for (int k = 0; k < count; ++k) {
    const float x = out.direction[k];
    const float y = out.length[k];
    out.direction[k] = turns_of(x, y);
    out.length[k] = std::sqrt(x * x + y * y) * out.weight[k];
  }
  out.count = count;
}

constexpr int kCells = 4;  // along a descriptor's side
constexpr int kDirections = 8;
constexpr int kCorners =
    8;  // the bins that a sample is shared between: two in each of row, column and direction
constexpr int kGaps = kCells + 1;
using CornerSums = std::array<std::array<float, kCorners>, size_t{kGaps} * kGaps * kDirections>;

// Trilinear votes. All eight of a sample's go side by side, to be sorted out later, so it costs one addition.
MATCHLIFT_WIDE void vote(Gradients& samples, float cell, float turns, CornerSums& sums) {
  const float cos = std::cos(kTurn * turns) / cell;
  const float sin = std::sin(kTurn * turns) / cell;
  std::array<int, kMostSamples> bins;
  const int count = samples.count;
  for (int k = 0; k < count; ++k) {
    const float column = samples.across[k] * cos - samples.down[k] * sin + kGaps / 2.0F;
    const float row = samples.across[k] * sin + samples.down[k] * cos + kGaps / 2.0F;
    const float direction = (samples.direction[k] - turns + 1) * kDirections;
    const int left = static_cast<int>(column) < kCells ? static_cast<int>(column) : kCells;
    const int top = static_cast<int>(row) < kCells ? static_cast<int>(row) : kCells;
    const int before = static_cast<int>(direction);
    bins[k] = (top * kGaps + left) * kDirections + (before & (kDirections - 1));
    samples.across[k] = column - static_cast<float>(left);
    samples.down[k] = row - static_cast<float>(top);
    samples.direction[k] = direction - static_cast<float>(before);
  }
  // A corner that is the nearer in a dimension gets 1 - fraction, and the further gets the fraction.
  using Corners = std::array<float, kCorners>;
  static constexpr Corners kNearRow = {1, 1, 1, 1, 0, 0, 0, 0};
  static constexpr Corners kNearColumn = {1, 1, 0, 0, 1, 1, 0, 0};
  static constexpr Corners kNearDirection = {1, 0, 1, 0, 1, 0, 1, 0};
  for (int k = 0; k < count; ++k) {
    Corners& sum = sums[bins[k]];
#pragma GCC ivdep
#pragma GCC unroll 1
    for (int c = 0; c < kCorners; ++c) {
      sum[c] += std::abs((kNearRow[c] - samples.down[k]) * (kNearColumn[c] - samples.across[k]) *
                         ((kNearDirection[c] - samples.direction[k]) * samples.length[k]));
    }
  }
}

MATCHLIFT_WIDE Descriptor normalised(const CornerSums& sums) {
  constexpr float kClip = 0.2F;  // of the length, against changes of light that are not linear
  std::array<float, sizeof(Descriptor)> bins;
  Floats squares{};
  for (int place = 0; place < kCells * kCells; ++place) {
    for (int k = 0; k < kDirections; ++k) {
      float sum = 0;
      for (int corner = 0; corner < kCorners; corner += 2) {
        const int first =
            ((place / kCells + 1 - corner / 4) * kGaps + place % kCells + 1 - corner / 2 % 2) * kDirections;
        sum += sums[first + k][corner] + sums[first + (k + kDirections - 1) % kDirections][corner + 1];
      }
      bins[place * kDirections + k] = sum;
    }
  }
  for (size_t k = 0; k < bins.size(); k += kLanes) squares += lanes_at(&bins[k]) * lanes_at(&bins[k]);
  const float most = kClip * std::sqrt(sum_of(squares));
  for (float& bin : bins) bin = bin < most ? bin : most;
  Floats total{};
  for (size_t k = 0; k < bins.size(); k += kLanes) total += lanes_at(&bins[k]);
  const float scale = kDescriptorLength / std::sqrt(sum_of(total) + 1e-20F);
  Descriptor descriptor;  // RootSIFT (Arandjelovic and Zisserman 2012)
  for (size_t k = 0; k < bins.size(); ++k)
    descriptor[k] = static_cast<uint8_t>(
        std::min<int>(INT8_MAX, static_cast<int>(2 * scale * std::sqrt(bins[k]) + 1) / 2));
  return descriptor;
}

}  // namespace

std::vector<float> orientations(const cv::Mat1f& layer, const Keypoint& point) {
  constexpr int kBins = 36;
  constexpr float kWindow = 1.5F;     // its sigma, in the keypoint's
  constexpr float kPeakShare = 0.8F;  // of the highest peak, for another to count
  Gradients samples;
  gather(layer, point.at, kWindow * point.blur, 3 * kWindow * point.blur, 0, samples);
  std::array<float, kBins> raw{};
  for (int k = 0; k < samples.count; ++k)
    raw[cvRound(samples.direction[k] * kBins) % kBins] += samples.length[k];
  const auto round = [](const std::array<float, kBins>& bins, int k) { return bins[(k + kBins) % kBins]; };
  std::array<float, kBins> smooth{};
  for (int k = 0; k < kBins; ++k) {
    smooth[k] =
        round(raw, k - 2) + round(raw, k + 2) + 4 * (round(raw, k - 1) + round(raw, k + 1)) + 6 * raw[k];
  }
  const float least = kPeakShare * std::ranges::max(smooth);
  std::vector<float> peaks;
  for (int k = 0; k < kBins; ++k) {
    const float left = round(smooth, k - 1);
    const float right = round(smooth, k + 1);
    if (smooth[k] < least || smooth[k] <= std::max(left, right)) continue;
    const float turns = (static_cast<float>(k) + (left - right) / (left - 2 * smooth[k] + right) / 2) / kBins;
    peaks.push_back(turns - std::floor(turns));
  }
  return peaks;
}

Descriptor describe(const cv::Mat1f& layer, const Keypoint& point, float orientation) {
  constexpr float kCellWidth = 3;  // in the keypoint's sigmas
  const float cell = kCellWidth * point.blur;
  Gradients samples;
  gather(layer, point.at, cell * kCells / 2, cell * kGaps / 2, orientation, samples);
  CornerSums sums{};
  vote(samples, cell, orientation, sums);

  return normalised(sums);
}

}  // namespace matchlift::sift
