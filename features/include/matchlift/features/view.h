// An image reduced to its points.
#pragma once

#include <array>
#include <cstdint>
#include <opencv2/core/types.hpp>
#include <span>
#include <vector>

#include "matchlift/features/camera.h"
#include "matchlift/features/image.h"

namespace matchlift {

// RootSIFT scaled to a length of about kDescriptorLength, with no entry above 127. Those limits let the
// matcher work exactly in 16-bit integers.
using Descriptor = std::array<uint8_t, 128>;
inline constexpr float kDescriptorLength = 250;

struct View {
  cv::Size size;
  std::vector<cv::Point2f> points;  // full-size pixels; the first pixel's centre is (0, 0)

  // A point has one row, a Descriptor, for each of its orientations: those from first_descriptor[point] up to
  // first_descriptor[point + 1]. Both are empty for points that came from elsewhere.
  cv::Mat descriptors;
  std::vector<int> first_descriptor;

  // Each of these may be absent.
  std::optional<Lens> lens = {};   // as EXIF or a calibration gives it
  std::vector<float> scales = {};  // each point's diameter, in full-size pixels
  Picture picture = {};            // grey, for aligning patches

  int long_side() const { return std::max(size.width, size.height); }
  bool is_sphere() const { return lens && lens->is_sphere(); }
};

inline std::span<const Descriptor> descriptors_of(const View& view) {
  return {reinterpret_cast<const Descriptor*>(view.descriptors.data),
          static_cast<size_t>(view.descriptors.rows)};
}
inline cv::Mat as_rows(std::span<const Descriptor> descriptors) {
  return cv::Mat(static_cast<int>(descriptors.size()), sizeof(Descriptor), CV_8U,
                 const_cast<Descriptor*>(descriptors.data()))
      .clone();
}

enum class Detector { kKeypoints, kGrid };

struct FeatureOptions {
  Detector detector = Detector::kKeypoints;
  int working_size = 1600;  // the long side, in pixels, that larger images are scaled down to
  int max_points = 8000;    // the strongest keypoints are kept; a grid is spaced to hold this many
  double contrast = 0.005;  // SIFT's threshold; far below the usual 0.04, so that points are over-complete

  void check() const;  // throws InputError
};

// SIFT points of a grey picture, coarsest first.
View extract_features(const Picture& picture, const FeatureOptions& options = {});

}  // namespace matchlift
