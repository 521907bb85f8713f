#include "dense/patch.h"

#include <opencv2/imgproc.hpp>

#include "base/wide.h"
#include "dense/positions.h"

namespace matchlift::dense {
namespace {

constexpr int kSmallestSide = 24;   // pixels; a smaller level holds too few patches
constexpr float kColourScale = 25;  // summed over the channels; a sample this unlike the centre counts 1/4
constexpr float kNoiseVariance = 1.5F;      // grey levels squared; flat patches match each other
constexpr float kBrightnessCost = 0.004F;   // for each grey level between the means
constexpr float kMaxBrightnessCost = 0.1F;  // low, since exposure may differ

// Dense at the centre and sparse towards the rim, in pixels.
constexpr std::array<float, Patch::kSamples> kAcross = {0,  1, -1, 0,  0,  1,  -1, 1,  -1, 2,  -2,
                                                        0,  0, 2,  -2, 2,  -2, 3,  -3, 1,  -1, 3,
                                                        -3, 1, -1, 4,  -4, 0,  0,  4,  -4, 3};
constexpr std::array<float, Patch::kSamples> kDown = {0, 0, 0,  1, -1, 1,  -1, -1, 1, 0, 0, 2, -2, 2, -2, -2,
                                                      2, 1, -1, 3, -3, -1, 1,  -3, 3, 0, 0, 4, -4, 3, -3, -4};

using Integers = int32_t __attribute__((vector_size(4 * kLanes)));

// The pixels at (x, y), each moved inside the image first.
[[gnu::always_inline]] inline void gather(const cv::Mat4b& image, const Integers& x, const Integers& y,
                                          Integers& pixels) {
  const Integers zero = {};
  const Integers right = zero + (image.cols - 1);
  const Integers bottom = zero + (image.rows - 1);
  const Integers column = x > zero ? x : zero;
  const Integers row = y > zero ? y : zero;
  const Integers at = (row < bottom ? row : bottom) * image.cols + (column < right ? column : right);
  const auto* data = reinterpret_cast<const int32_t*>(image.data);
  pixels = Integers{data[at[0]], data[at[1]], data[at[2]], data[at[3]],
                    data[at[4]], data[at[5]], data[at[6]], data[at[7]]};
}

MATCHLIFT_WIDE void weigh_samples(const cv::Mat4b& colour, cv::Point centre, Patch& patch) {
  const cv::Vec4b& own = colour(centre);
  Floats weight_sum = {};
  Floats grey_sum = {};
  for (int k = 0; k < Patch::kSamples; k += kLanes) {
    Floats across = lanes_at(&kAcross[k]);
    Floats down = lanes_at(&kDown[k]);
    Integers pixels;
    gather(colour, __builtin_convertvector(across, Integers) + centre.x,
           __builtin_convertvector(down, Integers) + centre.y, pixels);
    Integers distance = {};
    for (int channel = 0; channel < 3; ++channel) {
      const Integers difference = (pixels >> (8 * channel) & 255) - own[channel];
      distance += difference < 0 ? -difference : difference;
    }
    const Floats unlike = __builtin_convertvector(distance, Floats) * (1 / kColourScale);
    const Floats weight = 1 / ((1 + unlike * unlike) * (1 + unlike));
    const Floats grey = __builtin_convertvector(pixels >> 24 & 255, Floats);
    lanes_at(&patch.weights[k]) = weight;
    lanes_at(&patch.weighted[k]) = grey;
    weight_sum += weight;
    grey_sum += weight * grey;
  }
  const float scale = 1 / sum_of(weight_sum);
  patch.mean = sum_of(grey_sum) * scale;
  Floats squares = {};
  for (int k = 0; k < Patch::kSamples; k += kLanes) {
    Floats weight = lanes_at(&patch.weights[k]);
    Floats grey = lanes_at(&patch.weighted[k]);
    weight *= scale;
    grey -= patch.mean;
    const Floats weighted = weight * grey;
    squares += weighted * grey;
    lanes_at(&patch.weights[k]) = weight;
    lanes_at(&patch.weighted[k]) = weighted;
  }
  patch.variance = sum_of(squares);
}

MATCHLIFT_WIDE float compare_samples(const Patch& patch, const cv::Mat4b& quads, cv::Point2f centre,
                                     const cv::Matx22f& linear) {
  constexpr int kMargin = 64;  // pixels; keeps positions positive, so that truncating rounds down
  Floats sum = {};
  Floats squares = {};
  Floats products = {};
  for (int k = 0; k < Patch::kSamples; k += kLanes) {
    Floats across = lanes_at(&kAcross[k]);
    Floats down = lanes_at(&kDown[k]);
    Floats weight = lanes_at(&patch.weights[k]);
    Floats weighted = lanes_at(&patch.weighted[k]);
    const Floats x = (centre.x + kMargin) + linear(0, 0) * across + linear(0, 1) * down;
    const Floats y = (centre.y + kMargin) + linear(1, 0) * across + linear(1, 1) * down;
    const Integers column = __builtin_convertvector(x, Integers);
    const Integers row = __builtin_convertvector(y, Integers);
    const Floats u = x - __builtin_convertvector(column, Floats);
    const Floats v = y - __builtin_convertvector(row, Floats);
    Integers quad;
    gather(quads, column - kMargin, row - kMargin, quad);
    Floats above = __builtin_convertvector(quad & 255, Floats);
    Floats below = __builtin_convertvector(quad >> 16 & 255, Floats);
    above += u * (__builtin_convertvector(quad >> 8 & 255, Floats) - above);
    below += u * (__builtin_convertvector(quad >> 24 & 255, Floats) - below);
    const Floats grey = above + v * (below - above) - patch.mean;
    sum += weight * grey;
    squares += weight * grey * grey;
    products += weighted * grey;
  }
  const float brighter = sum_of(sum);
  const float variance = std::max(sum_of(squares) - brighter * brighter, 0.0F);
  const float correlation = (sum_of(products) + kNoiseVariance) /
                            std::sqrt((patch.variance + kNoiseVariance) * (variance + kNoiseVariance));
  return std::min(1 - correlation, 1.0F) + std::min(kBrightnessCost * std::abs(brighter), kMaxBrightnessCost);
}

}  // namespace

Pyramid::Pyramid(const Picture& picture) : mask(picture.mask) {
  for (cv::Mat3b bgr = picture.pixels;;) {
    cv::Mat1b greys;
    cv::cvtColor(bgr, greys, cv::COLOR_BGR2GRAY);
    if (levels.empty()) grey = greys;
    Level& level = levels.emplace_back();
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

Patch::Patch(const Pyramid::Level& level, cv::Point centre) { weigh_samples(level.colour, centre, *this); }

float Patch::cost(const Pyramid::Level& target, cv::Point2f centre, const cv::Matx22f& linear) const {
  return compare_samples(*this, target.quads, centre, linear);
}

}  // namespace matchlift::dense
