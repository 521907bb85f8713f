// Any descriptor as a Descriptor. Rows of a random orthogonal matrix keep distances in proportion (Johnson
// and Lindenstrauss), exactly so up to 128 dimensions, and spread them evenly over the entries. The result is
// centred, and scaled so that unrelated descriptors are as far apart as unrelated RootSIFT ones. Limits that
// were set for those then hold for these.
#include <algorithm>
#include <cmath>
#include <numeric>
#include <opencv2/core.hpp>

#include "matchlift/error.h"
#include "matchlift/features/keypoints.h"

namespace matchlift {
namespace {

constexpr int kSketchSize = std::tuple_size_v<Descriptor>;
constexpr double kUnrelatedDistance = 0.8 * kDescriptorLength;
// A Descriptor has no negative entry and a limited length. This is the greatest mean entry that the length
// allows. It is 1.4 standard deviations, so 8% of the entries are cut off at 0.
constexpr double kMeanEntry = 17.5;
constexpr double kLongestSketch = 255;

cv::Mat1f as_floats(const cv::Mat& descriptors) {
  if (descriptors.type() == CV_32FC1) return descriptors;
  cv::Mat1f bits(descriptors.rows, 8 * descriptors.cols);
  for (int row = 0; row < bits.rows; ++row) {
    for (int k = 0; k < bits.cols; ++k) bits(row, k) = (descriptors.at<uint8_t>(row, k / 8) >> (k % 8)) & 1;
  }
  return bits;
}

// Of `length` x kSketchSize.
cv::Mat1f random_projection(int length) {
  cv::Mat1f rows(std::min(length, kSketchSize), std::max(length, kSketchSize));
  cv::RNG(1).fill(rows, cv::RNG::NORMAL, 0, 1);
  for (int k = 0; k < rows.rows; ++k) {
    cv::Mat row = rows.row(k);
    for (int earlier = 0; earlier < k; ++earlier)
      cv::scaleAdd(rows.row(earlier), -row.dot(rows.row(earlier)), row, row);
    cv::normalize(row, row);
  }
  return length <= kSketchSize ? rows : cv::Mat1f(rows.t());
}

using Projected = std::array<float, kSketchSize>;

Projected projected(const float* descriptor, const cv::Mat1f& projection) {
  Projected sum{};
  for (int row = 0; row < projection.rows; ++row) {
    const float* weights = projection[row];
    for (int k = 0; k < kSketchSize; ++k) sum[k] += descriptor[row] * weights[k];
  }
  return sum;
}

// The mean of the projected descriptors, and the root mean square distance between two.
struct Spread {
  std::array<double, kSketchSize> mean{};
  double distance = 0;
};

Spread spread_of(std::span<const cv::Mat> descriptors, const cv::Mat1f& projection) {
  constexpr int kSamples = 256;  // of an image
  Spread spread;
  double squares = 0;
  double count = 0;
  for (const cv::Mat& image : descriptors) {
    for (int row = 0; row < image.rows; row += 1 + image.rows / kSamples, ++count) {
      const Projected sample = projected(as_floats(image.row(row))[0], projection);
      for (int k = 0; k < kSketchSize; ++k) {
        spread.mean[k] += sample[k];
        squares += static_cast<double>(sample[k]) * sample[k];
      }
    }
  }
  double variance = squares / count;
  for (double& mean : spread.mean) {
    mean /= count;
    variance -= mean * mean;
  }
  spread.distance = std::sqrt(2 * std::max(variance, 0.0));
  return spread;
}

Descriptor sketch_of(const Projected& values, const Spread& spread) {
  const double scale = spread.distance > 0 ? kUnrelatedDistance / spread.distance : 0;
  std::array<double, kSketchSize> entries{};
  for (int k = 0; k < kSketchSize; ++k)
    entries[k] = std::clamp<double>(kMeanEntry + scale * (values[k] - spread.mean[k]), 0, INT8_MAX);
  const double length = std::sqrt(std::inner_product(entries.begin(), entries.end(), entries.begin(), 0.0));
  const double shrink = length > kLongestSketch ? kLongestSketch / length : 1;
  Descriptor sketch{};  // rounded down, which cannot lengthen it
  for (int k = 0; k < kSketchSize; ++k) sketch[k] = static_cast<uint8_t>(shrink * entries[k]);
  return sketch;
}

}  // namespace

void sketch_descriptors(std::span<const cv::Mat> descriptors, std::span<View> views) {
  if (descriptors.size() != views.size()) throw InputError("there must be descriptors for each view");
  const auto first = std::ranges::find_if(descriptors, [](const cv::Mat& rows) { return !rows.empty(); });
  if (first == descriptors.end()) return;
  for (size_t image = 0; image < views.size(); ++image) {
    const cv::Mat& rows = descriptors[image];
    Keypoints{views[image].points, rows}.check();
    if (!rows.empty() && (rows.type() != first->type() || rows.cols != first->cols))
      throw InputError("the descriptors of all images must be of one type and length");
  }
  const cv::Mat1f projection = random_projection(as_floats(first->row(0)).cols);
  const Spread spread = spread_of(descriptors, projection);
  for (size_t image = 0; image < views.size(); ++image) {
    View& view = views[image];
    std::vector<Descriptor> sketches;
    view.first_descriptor = {0};
    for (int row = 0; row < descriptors[image].rows; ++row) {
      sketches.push_back(sketch_of(projected(as_floats(descriptors[image].row(row))[0], projection), spread));
      view.first_descriptor.push_back(row + 1);
    }
    view.descriptors = as_rows(sketches);
  }
}

}  // namespace matchlift
