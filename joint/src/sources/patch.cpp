#include "sources/patch.h"

#include <Eigen/LU>
#include <bit>
#include <cstring>
#include <opencv2/imgproc.hpp>

#include "base/wide.h"

namespace matchlift {
namespace {

constexpr int kSide = Pyramid::kSide;
constexpr int kSamples = kSide * kSide;
constexpr int kLevels = 5;
constexpr float kWindow = 5.5;  // the Gaussian weight's standard deviation, in samples
constexpr float kIndependentSamples =
    30;  // what the weighted samples are worth, since neighbours share their noise

constexpr int kAlignmentSteps = 6;
constexpr float kSettled = 0.12;  // samples; such a step is still taken, and leaves far less
constexpr float kHopeless = 0.3;  // a correlation from which no step leads to a match
// The prior that holds the warp near its start: the variance of a good match's residual, over that of a
// predicted warp's entries.
constexpr float kWarpPrior = 0.1;

constexpr float kLeastGradient = 1.5;  // grey levels a sample; sensor noise alone gives about 1
constexpr float kMostGrowth = 3;       // of the step, in search of texture

using Patch = Eigen::Matrix<float, kSamples, 1>;

// `light` has three orthonormal columns.
MATCHLIFT_WIDE void weigh_and_project(const float* root, const float* light, float* patch) {
  const float* const across = light + kSamples;
  const float* const down = across + kSamples;
  Floats on_light{};
  Floats on_across{};
  Floats on_down{};
  for (int k = 0; k < kSamples; k += kLanes) {
    const Floats values = lanes_at(patch + k) *= lanes_at(root + k);
    on_light += values * lanes_at(light + k);
    on_across += values * lanes_at(across + k);
    on_down += values * lanes_at(down + k);
  }
  const std::array parts = {sum_of(on_light), sum_of(on_across), sum_of(on_down)};
  for (int k = 0; k < kSamples; k += kLanes)
    lanes_at(patch + k) -=
        parts[0] * lanes_at(light + k) + parts[1] * lanes_at(across + k) + parts[2] * lanes_at(down + k);
}

// Bilinear, in three passes so that all but the loads are vectorised. Positions have 12 bits of fraction.
MATCHLIFT_WIDE void sample_grid(const cv::Mat1b& image, cv::Point2f corner, const cv::Matx22f& step, int side,
                                float* samples) {
  constexpr int kRow = 3 * kLanes;  // a row is overrun, and the next one writes over that
  constexpr int kMost = (kSide + 2) * (kSide + 1) + kRow;
  std::array<int, kMost> offsets;
  std::array<int, kMost> xs;
  std::array<int, kMost> ys;
  const cv::Point2f across = cv::Point2f(step(0, 0), step(1, 0)) * 4096;
  const int stride = static_cast<int>(image.step[0]);
  const uint8_t* const pixels = image.data;
  for (int row = 0; row < side; ++row) {
    const cv::Point2f start = (corner + static_cast<float>(row) * cv::Point2f(step(0, 1), step(1, 1))) * 4096;
#pragma GCC unroll 1
    for (int column = 0; column < kRow; ++column) {
      xs[row * side + column] = static_cast<int>(start.x + static_cast<float>(column) * across.x);
      ys[row * side + column] = static_cast<int>(start.y + static_cast<float>(column) * across.y);
    }
    // The patch is seldom in the processor's cache, and rows that are asked for together arrive together.
    const int first = (ys[row * side] >> 12) * stride + (xs[row * side] >> 12);
    __builtin_prefetch(pixels + first);
    __builtin_prefetch(pixels + first + stride);
  }
  const int count = side * side;
  for (int k = 0; k < count; ++k) offsets[k] = (ys[k] >> 12) * stride + (xs[k] >> 12);
  std::array<uint16_t, kMost> tops;  // two neighbouring pixels each
  std::array<uint16_t, kMost> bottoms;
  static_assert(std::endian::native == std::endian::little);
#pragma GCC unroll 4
  for (int k = 0; k < count; ++k) {
    std::memcpy(&tops[k], pixels + offsets[k], 2);
    std::memcpy(&bottoms[k], pixels + offsets[k] + stride, 2);
  }
  for (int k = 0; k < count; ++k) {
    const auto u = static_cast<uint16_t>(xs[k] >> 4 & 255);
    const float top = static_cast<uint16_t>((tops[k] & 255) * (256 - u) + (tops[k] >> 8) * u);
    const float bottom = static_cast<uint16_t>((bottoms[k] & 255) * (256 - u) + (bottoms[k] >> 8) * u);
    samples[k] = (top + static_cast<float>(ys[k] & 4095) / 4096 * (bottom - top)) / 256;
  }
}

// The dot products of `patch` with seven rows, and with itself.
MATCHLIFT_WIDE void multiply_rows(const float* rows, const float* patch, std::array<float, 8>& products) {
  Floats sums[8] = {};  // NOLINT(modernize-avoid-c-arrays): std::array would drop the attributes
  for (int k = 0; k < kSamples; k += kLanes) {
    const Floats values = lanes_at(patch + k);
#pragma GCC unroll 7
    for (ptrdiff_t row = 0; row < 7; ++row) sums[row] += values * lanes_at(rows + row * kSamples + k);
    sums[7] += values * values;
  }
  for (int row = 0; row < 8; ++row) products[row] = sum_of(sums[row]);
}

// Vectors here are multiplied by the root of the window, so that plain dot products are weighted ones.
struct Window {
  Window() {
    for (int k = 0; k < kSamples; ++k) {
      const int row = k / kSide;
      x[k] = static_cast<float>(k % kSide) - (kSide - 1) / 2.0F;
      y[k] = static_cast<float>(row) - (kSide - 1) / 2.0F;
    }
    root = (-(x.array().square() + y.array().square()) / (4 * kWindow * kWindow)).exp();
    light << root.normalized(), root.cwiseProduct(x).normalized(), root.cwiseProduct(y).normalized();
  }

  void weigh_and_remove_light(Patch& patch) const {
    weigh_and_project(root.data(), light.data(), patch.data());
  }

  Patch x;
  Patch y;
  Patch root;
  Eigen::Matrix<float, kSamples, 3> light;  // an orthonormal basis of brightness and its gradient
};

const Window& window() {
  static const Window kShared;
  return kShared;
}

struct SampledPatch {
  Patch values;
  Patch along_x;  // the gradient
  Patch along_y;
};

bool sample_template(const Pyramid& image, cv::Point2f position, float step, SampledPatch& patch) {
  Eigen::Matrix<float, kSide + 2, kSide + 2> wide;
  if (!image.sample(position, cv::Matx22f::eye() * step, kSide + 2, wide.data())) return false;
  using Square = Eigen::Map<Eigen::Matrix<float, kSide, kSide>>;
  const auto at = [&](int x, int y) { return wide.block<kSide, kSide>(1 + x, 1 + y); };
  Square(patch.values.data()) = at(0, 0);
  Square(patch.along_x.data()) = (at(1, 0) - at(-1, 0)) / 2;
  Square(patch.along_y.data()) = (at(0, 1) - at(0, -1)) / 2;
  return true;
}

// The template, which has its weights, and its derivatives.
MATCHLIFT_WIDE void fill_rows(const SampledPatch& patch, float scale, const Window& w, float* rows) {
  for (ptrdiff_t k = 0; k < kSamples; k += kLanes) {
    const auto row = [&](ptrdiff_t number) -> Floats& { return lanes_at(rows + number * kSamples + k); };
    const Floats weights = scale * lanes_at(w.root.data() + k);
    row(0) = scale * lanes_at(patch.values.data() + k);
    const Floats along_x = row(1) = weights * lanes_at(patch.along_x.data() + k);
    const Floats along_y = row(2) = weights * lanes_at(patch.along_y.data() + k);
    row(3) = along_x * lanes_at(w.x.data() + k);
    row(4) = along_x * lanes_at(w.y.data() + k);
    row(5) = along_y * lanes_at(w.x.data() + k);
    row(6) = along_y * lanes_at(w.y.data() + k);
  }
}

// Of the symmetric matrix [a b; b c], smaller first.
std::pair<float, float> eigenvalues_of(float a, float b, float c) {
  const float half_gap = std::sqrt((a - c) * (a - c) / 4 + b * b);
  return {(a + c) / 2 - half_gap, (a + c) / 2 + half_gap};
}

float scale_of(const cv::Matx22f& warp) {
  return static_cast<float>(std::sqrt(std::abs(cv::determinant(warp))));
}

}  // namespace

Pyramid::Pyramid(const Picture& picture, Scratch* scratch)
    : levels_{picture.pixels},
      mask_(picture.mask),
      full_size_(picture.full_size),
      pixel_(static_cast<float>(picture.full_size.width) / static_cast<float>(picture.pixels.cols)) {
  while (levels_.size() < kLevels && std::min(levels_.back().cols, levels_.back().rows) > 2 * kSide) {
    cv::Mat1b half;
    cv::pyrDown(levels_.back(), half);
    levels_.push_back(half);
  }
  for (size_t level = 1; level < levels_.size() && scratch != nullptr; ++level) scratch->keep(levels_[level]);
}

bool Pyramid::is_masked(cv::Point2f position) const {
  if (mask_.empty()) return false;
  const cv::Point at = rescale(position, full_size_, mask_.size());
  return !cv::Rect({}, mask_.size()).contains(at) || mask_(at) == 0;
}

float Pyramid::textured_step(cv::Point2f position, float least) const {
  float step = std::max(least, pixel_);
  SampledPatch patch;
  for (const float most = kMostGrowth * step;
       step * 1.5F < most && sample_template(*this, position, step, patch); step *= 1.5F) {
    window().weigh_and_remove_light(patch.along_x);
    window().weigh_and_remove_light(patch.along_y);
    const float weakest = eigenvalues_of(patch.along_x.squaredNorm(), patch.along_x.dot(patch.along_y),
                                         patch.along_y.squaredNorm())
                              .first;
    if (weakest >= kLeastGradient * kLeastGradient * window().root.squaredNorm()) break;
  }
  return step;
}

bool Pyramid::sample(cv::Point2f position, const cv::Matx22f& frame, int side, float* samples) const {
  const int level =
      std::clamp(std::ilogb(1.2F * scale_of(frame) / pixel_), 0, static_cast<int>(levels_.size()) - 1);
  const cv::Mat1b& image = levels_[level];
  const float shrink = std::ldexp(1.0F, -level);
  const cv::Matx22f step = frame * (shrink / pixel_);
  const cv::Point2f centre = rescale(position, full_size_, levels_.front().size()) * shrink;
  const float half = static_cast<float>(side - 1) / 2;
  const float reach_x = half * (std::abs(step(0, 0)) + std::abs(step(0, 1))) + 0.01F;
  const float reach_y = half * (std::abs(step(1, 0)) + std::abs(step(1, 1))) + 0.01F;
  if (!(centre.x > reach_x && centre.y > reach_y && centre.x + reach_x < static_cast<float>(image.cols - 1) &&
        centre.y + reach_y < static_cast<float>(image.rows - 1)))
    return false;

  sample_grid(image, centre - cv::Point2f(step * cv::Vec2f(half, half)), step, side, samples);
  return true;
}

// With t the unit template, i the unit warped target and J the template's derivatives by the six parameters,
// less their parts along t and the light, a step is (J'J + P)^-1 (J' i / (t'i) + P d), where P is the prior's
// precision and d the warp's departure from its start. The warp is then composed with the step's inverse.
Template::Template(const Pyramid& image, cv::Point2f position, float step) : step_(step) {
  const Window& w = window();
  SampledPatch patch;
  if (!sample_template(image, position, step, patch)) return;
  w.weigh_and_remove_light(patch.values);
  const float contrast = patch.values.norm();
  if (!(contrast > 1)) return;
  fill_rows(patch, 1 / contrast, w, rows_[0].data());
  const auto products_with = [&](const float* other) {
    std::array<float, 8> products{};
    multiply_rows(rows_[0].data(), other, products);
    return products;
  };
  Eigen::Matrix<float, 6, 6> normal;
  Eigen::Matrix<float, 6, 4> removed;  // the parts along the light and the template
  for (int k = 0; k < 6; ++k) {
    const std::array products = products_with(rows_[k + 1].data());
    normal.col(k) = Eigen::Vector<float, 6>(&products[1]);
    normal(k, k) += k < 2 ? 1e-6F : kWarpPrior;
    removed(k, 3) = along_template_[k] = products[0];
  }
  for (int k = 0; k < 3; ++k) removed.col(k) = Eigen::Vector<float, 6>(&products_with(&w.light(0, k))[1]);
  normal -= removed.lazyProduct(removed.transpose());
  Eigen::Map<Eigen::Matrix<float, 6, 6>>(covariance_.val) = normal.inverse();
  is_usable_ = true;
}

struct Template::Comparison {
  float correlation = -1;
  cv::Vec6f slope;  // J' i / (t'i)
};

Template::Comparison Template::compare(const Pyramid& target, cv::Point2f position,
                                       const cv::Matx22f& frame) const {
  Patch i;
  if (!target.sample(position, frame, kSide, i.data())) return {};
  window().weigh_and_remove_light(i);
  std::array<float, 8> products{};
  multiply_rows(rows_[0].data(), i.data(), products);
  return {products[0] / (std::sqrt(products[7]) + 1e-3F),
          cv::Vec6f(&products[1]) / products[0] - along_template_};
}

std::optional<Alignment> Template::align(const Pyramid& target, const LocalMap& start) const {
  if (!is_usable_) return std::nullopt;
  cv::Matx22f frame = start.jacobian * step_;
  const cv::Matx22f from_first_frame = frame.inv();
  cv::Point2f at = start.position;
  Comparison seen = compare(target, at, frame);
  for (int count = 0;; ++count) {
    if (!(seen.correlation >= kHopeless)) return std::nullopt;
    const cv::Matx22f d = (from_first_frame * frame - cv::Matx22f::eye()) * kWarpPrior;
    cv::Vec6f change = covariance_ * (seen.slope + cv::Vec6f(0, 0, d.val[0], d.val[1], d.val[2], d.val[3]));
    const auto length = static_cast<float>(cv::norm(cv::Vec2f(change.val)) + cv::norm(cv::Vec4f(&change[2])));
    change /= std::max(1.0F, length);  // the linearisation holds for about a sample
    frame = frame * (cv::Matx22f::eye() + cv::Matx22f(&change[2])).inv();
    at -= cv::Point2f(frame * cv::Vec2f(change[0], change[1]));
    if (length < kSettled || count == kAlignmentSteps) break;
    seen = compare(target, at, frame);
  }
  const float variance = std::max(0.01F, 1 - seen.correlation * seen.correlation) / kIndependentSamples *
                         eigenvalues_of(covariance_(0, 0), covariance_(0, 1), covariance_(1, 1)).second;
  return Alignment{{at, frame * (1 / step_)}, seen.correlation, std::sqrt(variance) * scale_of(frame)};
}

}  // namespace matchlift
