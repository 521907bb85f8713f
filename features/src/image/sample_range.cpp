#include "matchlift/features/sample_range.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>
#include <opencv2/core.hpp>

namespace matchlift {
namespace {

constexpr size_t kSamplesPerOutlier = 1000;  // at each end
constexpr size_t kEnoughPixels = 200'000;    // to find that quantile
constexpr float kNoData = 1e30F;             // maps mark their gaps with the largest float
// A photograph has shadows. Where even the darkest sample is this share of the brightest, as on a scale of
// kelvins, 0 is not black.
constexpr float kPedestal = 0.75;
constexpr float kDimmest = 0.25;  // floats whose brightest value is between this and 1 have 1 for white
// Images of two sizes are from two sensors if one range would leave either with under four of its eight bits.
constexpr float kMostWidening = 16;

// Of the pixels that are not transparent.
template <typename Sample>
void for_each_colour(const cv::Mat& pixels, size_t stride, const auto& visit) {
  const auto* samples = pixels.ptr<Sample>();
  const size_t count = pixels.total();
  const size_t channels = pixels.channels();
  const size_t colours = channels < 3 ? 1 : 3;
  for (size_t pixel = 0; pixel < count; pixel += stride) {
    if (channels > colours && samples[pixel * channels + colours] == 0) continue;
    for (size_t k = 0; k < colours; ++k) {
      if (const auto sample = static_cast<float>(samples[pixel * channels + k]); std::abs(sample) < kNoData)
        visit(sample);
    }
  }
}

// The least and the greatest sample, without those that lie further outside the bulk of the samples than that
// bulk is wide.
template <typename Sample>
std::pair<float, float> ends_without_outliers(const cv::Mat& pixels) {
  std::vector<float> some;
  for_each_colour<Sample>(pixels, pixels.total() / kEnoughPixels | 1U,
                          [&](float sample) { some.push_back(sample); });
  if (some.empty()) return {};
  const auto ranked = [&](size_t rank) {
    std::ranges::nth_element(some, some.begin() + static_cast<ptrdiff_t>(rank));
    return some[rank];
  };
  const size_t outliers = some.size() / kSamplesPerOutlier;
  const float low = ranked(outliers);
  const float high = ranked(some.size() - 1 - outliers);
  const float reach = high > low ? high - low : kNoData;  // on a flat ground, the few spots are the picture
  const float least = low < 0 ? low - reach : std::max(0.0F, low - reach);

  std::pair ends(low, high);
  for_each_colour<Sample>(pixels, 1, [&](float sample) {
    if (sample >= least && sample <= high + reach)
      ends = {std::min(ends.first, sample), std::max(ends.second, sample)};
  });
  return ends;
}

SampleExtent joined(SampleExtent a, const SampleExtent& b) {
  a.darkest = std::min(a.darkest, b.darkest);
  a.brightest = std::max(a.brightest, b.brightest);
  return a;
}

float width_of(const SampleExtent& extent) { return extent.range().white - extent.range().black; }

}  // namespace

SampleRange SampleExtent::range() const {
  const bool is_whole = CV_MAT_DEPTH(type) == CV_16U;
  if (darkest < brightest && (darkest < 0 || darkest > kPedestal * brightest))
    return {darkest, is_whole ? std::max(brightest, darkest + UINT8_MAX) : brightest};
  // Cameras put 10 to 14 bits of data in 16.
  if (is_whole)
    return {0, static_cast<float>(std::max(256U, std::bit_ceil(static_cast<unsigned>(brightest))) - 1)};
  return {0, brightest >= kDimmest ? std::max(1.0F, brightest) : brightest};
}

SampleExtent sample_extent(const cv::Mat& pixels) {
  const auto [darkest, brightest] = pixels.depth() == CV_16U ? ends_without_outliers<uint16_t>(pixels)
                                                             : ends_without_outliers<float>(pixels);
  return {pixels.size(), CV_MAKETYPE(pixels.depth(), pixels.channels() < 3 ? 1 : 3), darkest, brightest};
}

// Images of one size and type are from one sensor. Other sizes may be crops.
std::vector<std::optional<SampleRange>> shared_ranges(std::span<const std::optional<SampleExtent>> extents) {
  struct Sensor {
    SampleExtent extent;
    float narrowest = 0;  // of the ranges that it stands for
    std::vector<size_t> images = {};
  };
  std::map<std::tuple<int, int, int>, Sensor> by_size;
  for (size_t k = 0; k < extents.size(); ++k) {
    const std::optional<SampleExtent>& extent = extents[k];
    if (!extent) continue;
    const auto [shorter, longer] = std::minmax(extent->size.width, extent->size.height);
    Sensor& sensor = by_size.try_emplace({extent->type, shorter, longer}, Sensor{*extent}).first->second;
    sensor.extent = joined(sensor.extent, *extent);
    sensor.narrowest = width_of(sensor.extent);
    sensor.images.push_back(k);
  }
  std::vector<Sensor> sensors;
  for (const auto& entry : by_size) {
    const Sensor& next = entry.second;
    const auto same = std::ranges::find_if(sensors, [&](const Sensor& other) {
      return other.extent.type == next.extent.type &&
             width_of(joined(other.extent, next.extent)) <
                 kMostWidening * std::min(other.narrowest, next.narrowest);
    });
    if (same == sensors.end()) {
      sensors.push_back(next);
      continue;
    }
    same->extent = joined(same->extent, next.extent);
    same->narrowest = std::min(same->narrowest, next.narrowest);
    same->images.insert(same->images.end(), next.images.begin(), next.images.end());
  }
  std::vector<std::optional<SampleRange>> ranges(extents.size());
  for (const Sensor& sensor : sensors) {
    for (const size_t k : sensor.images) ranges[k] = sensor.extent.range();
  }
  return ranges;
}

cv::Mat to_eight_bits(const cv::Mat& samples, SampleRange range) {
  const double scale = range.white > range.black ? UINT8_MAX / (double{range.white} - range.black) : 0;
  cv::Mat eight(samples.size(), CV_8UC(samples.channels()));
  if (samples.depth() != CV_32F) {
    samples.convertTo(eight, CV_8U, scale, -scale * range.black);
    return eight;
  }
  const cv::Mat1f floats = samples.reshape(1);
  std::transform(floats.begin(), floats.end(), eight.data, [&](float sample) {
    return cv::saturate_cast<uint8_t>(
        sample > range.black ? scale * (std::min(sample, range.white) - range.black) : 0);
  });
  return eight;
}

}  // namespace matchlift
