#include "image/sample_range.h"

#include <algorithm>
#include <cmath>
#include <vector>

namespace matchlift {
namespace {

constexpr size_t kSamplesPerOutlier = 1000;  // at each end
constexpr size_t kEnoughPixels = 200'000;    // to find that quantile
constexpr float kNoData = 1e30F;             // maps mark their gaps with the largest float

template <typename Sample>
void for_each_colour(cv::Mat& pixels, int colours, size_t stride, const auto& visit) {
  auto* samples = pixels.ptr<Sample>();
  const size_t count = pixels.total();
  const size_t channels = pixels.channels();
  for (size_t pixel = 0; pixel < count; pixel += stride) {
    for (int k = 0; k < colours; ++k) visit(samples[pixel * channels + k]);
  }
}

// The least and the greatest sample, counting 0 as one, without those that lie further outside the bulk of
// the samples than that bulk is wide.
template <typename Sample>
std::pair<float, float> range_without_outliers(cv::Mat& pixels, int colours) {
  std::vector<float> some = {0};
  for_each_colour<Sample>(pixels, colours, pixels.total() / kEnoughPixels | 1U, [&](float sample) {
    if (std::abs(sample) < kNoData) some.push_back(sample);
  });
  const auto ranked = [&](size_t rank) {
    std::ranges::nth_element(some, some.begin() + static_cast<ptrdiff_t>(rank));
    return some[rank];
  };
  const size_t outliers = some.size() / kSamplesPerOutlier;
  const float low = std::min(0.0F, ranked(outliers));
  const float high = std::max(0.0F, ranked(some.size() - 1 - outliers));
  const float reach = high > low ? high - low : kNoData;  // on pure black, the few spots are the picture

  std::pair<float, float> range;
  for_each_colour<Sample>(pixels, colours, 1, [&](float sample) {
    if (sample >= low - (low < 0 ? reach : 0) && sample <= high + reach)
      range = {std::min(range.first, sample), std::max(range.second, sample)};
  });
  return range;
}

}  // namespace

void scale_to_unit_range(cv::Mat& pixels, int colours) {
  constexpr float kDimmest = 0.25;  // a picture whose brightest value is between this and 1 has 1 for white
  const std::pair<float, float> range = range_without_outliers<float>(pixels, colours);
  const float black = range.first;
  const float white = black == 0 && range.second >= kDimmest ? std::max(1.0F, range.second) : range.second;
  for_each_colour<float>(pixels, colours, 1, [&](float& sample) {
    sample = white > black ? (sample - black) / (white - black) : 0;
  });
  for_each_colour<float>(pixels, pixels.channels(), 1,
                         [](float& sample) { sample = sample > 0 ? std::min(sample, 1.0F) : 0; });  // NaN too
}

void clip_hot_pixels(cv::Mat& pixels, int colours) {
  const auto white = static_cast<uint16_t>(range_without_outliers<uint16_t>(pixels, colours).second);
  for_each_colour<uint16_t>(pixels, colours, 1, [&](uint16_t& sample) { sample = std::min(sample, white); });
}

}  // namespace matchlift
