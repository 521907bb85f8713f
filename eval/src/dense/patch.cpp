#include "dense/patch.h"

#include <opencv2/imgproc.hpp>

#include "base/wide.h"
#include "dense/positions.h"

namespace matchlift::dense {
namespace {

constexpr int kSmallestSide = 24;  // pixels; a smaller level holds too few patches

// For a wide patch, and for a sharp one.
constexpr std::array kColourScale = {
    50.0F, 12.0F};  // summed over the channels; a sample this unlike the centre counts 1/4
constexpr std::array kFalloff = {0.0F, 0.3F};      // of a sample's weight, with its squared distance
constexpr std::array kHueCost = {0.001F, 0.005F};  // for each level between the two centres' hues

constexpr float kMaxHueCost = 0.2F;
constexpr float kLeastWeight = 8;           // of all the samples together, where the centre has 1
constexpr float kNoiseVariance = 0.7F;      // grey levels squared; flat patches match each other
constexpr float kBrightnessCost = 0.004F;   // for each grey level between the means
constexpr float kMaxBrightnessCost = 0.1F;  // low, since exposure may differ

// Dense at the centre and sparse towards the rim, in pixels.
constexpr std::array<float, Patch::kSamples> kAcross = {0,  1, -1, 0,  0,  1,  -1, 1,  -1, 2,  -2,
                                                        0,  0, 2,  -2, 2,  -2, 3,  -3, 1,  -1, 3,
                                                        -3, 1, -1, 4,  -4, 0,  0,  4,  -4, 3};
constexpr std::array<float, Patch::kSamples> kDown = {0, 0, 0,  1, -1, 1,  -1, -1, 1, 0, 0, 2, -2, 2, -2, -2,
                                                      2, 1, -1, 3, -3, -1, 1,  -3, 3, 0, 0, 4, -4, 3, -3, -4};

// Half of a patch's samples.
constexpr int kHalf = Patch::kSamples / 2;
using Samples [[gnu::vector_size(4 * kHalf), gnu::aligned(4), gnu::may_alias]] = float;
using Integers [[gnu::vector_size(4 * kHalf), gnu::aligned(4), gnu::may_alias]] = int32_t;
using Words = std::array<int32_t, Patch::kSamples>;

const Samples& half_of(const std::array<float, Patch::kSamples>& all, int half) {
  return reinterpret_cast<const Samples*>(all.data())[half];
}
Samples& half_of(std::array<float, Patch::kSamples>& all, int half) {
  return reinterpret_cast<Samples*>(all.data())[half];
}
Integers& half_of(Words& all, int half) { return reinterpret_cast<Integers*>(all.data())[half]; }

[[gnu::always_inline]] inline float total(const Samples& s) {
  const Floats eight = __builtin_shufflevector(s, s, 0, 1, 2, 3, 4, 5, 6, 7) +
                       __builtin_shufflevector(s, s, 8, 9, 10, 11, 12, 13, 14, 15);
  const auto four =
      __builtin_shufflevector(eight, eight, 0, 1, 2, 3) + __builtin_shufflevector(eight, eight, 4, 5, 6, 7);
  return (four[0] + four[2]) + (four[1] + four[3]);
}

// Of the pixels at (x, y), each moved inside the image first.
[[gnu::always_inline]] inline void find_indices(const cv::Mat4b& image, const Integers& x, const Integers& y,
                                                Integers& indices) {
  const Integers zero = {};
  const Integers right = zero + (image.cols - 1);
  const Integers bottom = zero + (image.rows - 1);
  const Integers column = x > zero ? x : zero;
  const Integers row = y > zero ? y : zero;
  indices = (row < bottom ? row : bottom) * image.cols + (column < right ? column : right);
}

// Each index becomes its pixel.
[[gnu::always_inline]] inline void fetch(const cv::Mat4b& image, Words& words) {
  const auto* pixels = reinterpret_cast<const int32_t*>(image.data);
  for (int32_t& word : words) word = pixels[static_cast<uint32_t>(word)];
}

MATCHLIFT_WIDE void weigh_samples(const cv::Mat4b& colour, cv::Point centre, Patch& patch) {
  const int kind = patch.is_sharp ? 1 : 0;
  alignas(64) Words pixels;
  for (int half = 0; half < 2; ++half) {
    find_indices(colour, __builtin_convertvector(half_of(kAcross, half), Integers) + centre.x,
                 __builtin_convertvector(half_of(kDown, half), Integers) + centre.y, half_of(pixels, half));
  }
  fetch(colour, pixels);
  Samples distances[2];
  Samples greys[2];
  for (int half = 0; half < 2; ++half) {
    Integers distance = {};
    for (int channel = 0; channel < 3; ++channel) {
      const Integers difference = (half_of(pixels, half) >> (8 * channel) & 255) - patch.colour[channel];
      distance += difference < 0 ? -difference : difference;
    }
    distances[half] = __builtin_convertvector(distance, Samples);
    greys[half] = __builtin_convertvector(half_of(pixels, half) >> 24 & 255, Samples);
  }
  // In a fine texture every sample is unlike the centre, and too few would count.
  Samples weights[2];
  float colour_scale = kColourScale[kind];
  for (int pass = 0; pass < 2; ++pass) {
    for (int half = 0; half < 2; ++half) {
      const Samples unlike = distances[half] * (1 / colour_scale);
      weights[half] = 1 / ((1 + unlike * unlike) * (1 + unlike));
    }
    colour_scale *= std::max(1.0F, kLeastWeight / total(weights[0] + weights[1]));
  }
  for (int half = 0; half < 2; ++half)
    weights[half] /= 1 + kFalloff[kind] * (half_of(kAcross, half) * half_of(kAcross, half) +
                                           half_of(kDown, half) * half_of(kDown, half));
  const float scale = 1 / total(weights[0] + weights[1]);
  patch.mean = total(weights[0] * greys[0] + weights[1] * greys[1]) * scale;
  Samples squares = {};
  for (int half = 0; half < 2; ++half) {
    half_of(patch.weights, half) = weights[half] * scale;
    half_of(patch.weighted, half) = weights[half] * scale * (greys[half] - patch.mean);
    squares += half_of(patch.weighted, half) * (greys[half] - patch.mean);
  }
  patch.variance = total(squares);
}

MATCHLIFT_WIDE void compare_samples(const Patch& patch, std::span<const Placement> placements, float* costs) {
  constexpr int kMargin = 64;  // pixels; keeps positions positive, so that truncating rounds down
  struct alignas(64) Sampling {
    Words quads;
    Samples u[2];  // the position within the quad
    Samples v[2];
  };
  std::array<Sampling, Patch::kMostPlacements> all;
  for (size_t k = 0; k < placements.size(); ++k) {
    const auto& [target, centre, linear] = placements[k];
    for (int half = 0; half < 2; ++half) {
      const Samples& across = half_of(kAcross, half);
      const Samples& down = half_of(kDown, half);
      const Samples x = (centre.x + kMargin) + linear(0, 0) * across + linear(0, 1) * down;
      const Samples y = (centre.y + kMargin) + linear(1, 0) * across + linear(1, 1) * down;
      const Integers column = __builtin_convertvector(x, Integers);
      const Integers row = __builtin_convertvector(y, Integers);
      all[k].u[half] = x - __builtin_convertvector(column, Samples);
      all[k].v[half] = y - __builtin_convertvector(row, Samples);
      find_indices(target->quads, column - kMargin, row - kMargin, half_of(all[k].quads, half));
    }
  }
  for (size_t k = 0; k < placements.size(); ++k) {
    const cv::Vec4b& there =
        reinterpret_cast<const cv::Vec4b*>(placements[k].target->colour.data)[all[k].quads[0]];
    const int lighter = there[3] - patch.colour[3];
    const int hue =
        std::abs(there[0] - patch.colour[0] - lighter) + std::abs(there[2] - patch.colour[2] - lighter);
    costs[k] = std::min(kHueCost[patch.is_sharp ? 1 : 0] * hue, kMaxHueCost);
    fetch(placements[k].target->quads, all[k].quads);
  }
  for (size_t k = 0; k < placements.size(); ++k) {
    Samples sum = {};
    Samples squares = {};
    Samples products = {};
    for (int half = 0; half < 2; ++half) {
      const Integers& quad = half_of(all[k].quads, half);
      Samples above = __builtin_convertvector(quad & 255, Samples);
      Samples below = __builtin_convertvector(quad >> 16 & 255, Samples);
      above += all[k].u[half] * (__builtin_convertvector(quad >> 8 & 255, Samples) - above);
      below += all[k].u[half] * (__builtin_convertvector(quad >> 24 & 255, Samples) - below);
      const Samples grey = above - patch.mean + all[k].v[half] * (below - above);
      const Samples weighted = half_of(patch.weights, half) * grey;
      sum += weighted;
      squares += weighted * grey;
      products += half_of(patch.weighted, half) * grey;
    }
    const float brighter = total(sum);
    const float variance = std::max(total(squares) - brighter * brighter, 0.0F);
    const float correlation = (total(products) + kNoiseVariance) /
                              std::sqrt((patch.variance + kNoiseVariance) * (variance + kNoiseVariance));
    costs[k] +=
        std::min(1 - correlation, 1.0F) + std::min(kBrightnessCost * std::abs(brighter), kMaxBrightnessCost);
  }
}

}  // namespace

Pyramid::Pyramid(const Picture& picture) : mask(picture.mask) {
  for (cv::Mat3b bgr = picture.pixels;;) {
    cv::Mat1b greys;
    cv::cvtColor(bgr, greys, cv::COLOR_BGR2GRAY);
    if (levels.empty()) grey = greys;
    Level& level = levels.emplace_back();
    level.scale = 2 / static_cast<float>(1 << levels.size());
    cv::merge(std::vector<cv::Mat>{bgr, greys}, level.colour);
    level.quads = tabulate<cv::Vec4b>(greys.size(), [&](cv::Point at) {
      const int right = std::min(at.x + 1, greys.cols - 1);
      const int below = std::min(at.y + 1, greys.rows - 1);
      return cv::Vec4b(greys(at), greys(at.y, right), greys(below, at.x), greys(below, right));
    });
    if (std::min(bgr.cols, bgr.rows) < 2 * kSmallestSide) break;
    cv::Mat3b half;
    cv::pyrDown(bgr, half);
    bgr = half;
  }
}

Patch::Patch(const Pyramid::Level& level, cv::Point centre, bool is_sharp)
    : is_sharp(is_sharp), colour(level.colour(centre)) {
  weigh_samples(level.colour, centre, *this);
}

void Patch::costs(std::span<const Placement> placements, float* costs) const {
  compare_samples(*this, placements, costs);
}

}  // namespace matchlift::dense
