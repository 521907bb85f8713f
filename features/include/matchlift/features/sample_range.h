// Black and white for samples of more than 8 bits, which do not say where those are.
#pragma once

#include <opencv2/core/mat.hpp>
#include <optional>
#include <span>
#include <vector>

namespace matchlift {

struct SampleRange {
  float black = 0;
  float white = 0;
};

// What an image's colours span. A few outliers, such as a hot pixel, a glint or an infinity, do not count.
struct SampleExtent {
  cv::Size size;
  int type = 0;  // OpenCV's, of the colours: CV_16U or CV_32F, with 1 or 3 channels
  float darkest = 0;
  float brightest = 0;

  SampleRange range() const;  // for this image by itself
};

// Of pixels that are grey or BGR, and then have alpha if their channels are even.
SampleExtent sample_extent(const cv::Mat& pixels);

// One range for the images of each sensor, so that a surface is as bright in all of them. An image with no
// extent gets none.
std::vector<std::optional<SampleRange>> shared_ranges(std::span<const std::optional<SampleExtent>> extents);

// Clips the samples to the range, and scales that to 8 bits. NaN becomes black.
cv::Mat to_eight_bits(const cv::Mat& samples, SampleRange range);

}  // namespace matchlift
