// Dense correspondence from the images, guided by the tracks. docs/dense.md describes the method.
#pragma once

#include <functional>
#include <memory>
#include <string>

#include "matchlift/eval/dense_field.h"
#include "matchlift/eval/dense_map.h"
#include "matchlift/execution.h"
#include "matchlift/features/camera.h"
#include "matchlift/features/image.h"

namespace matchlift {

// Larger images are matched at this long side, in pixels, which bounds the time and the memory.
inline constexpr int kDenseLongSide = 1280;

struct DenseInput {
  using Matrices = std::vector<cv::Mat>;

  std::vector<ImagePoints> images;  // their points must outlive the matcher
  std::vector<Track> tracks;
  std::vector<Camera> cameras;  // one for each image, or none

  // An image in BGR, of at most kDenseLongSide pixels. It may be called from any thread.
  std::function<Picture(int image)> picture;

  // If given, it returns what `compute` does, and may keep that under the name. Any thread may call it.
  std::function<Matrices(const std::string& name, const std::function<Matrices()>& compute)> cached;

  // For each track, or for none: it is on a subject that moves from each image to the next.
  std::vector<bool> is_subject = {};
};

class DenseMatcher {
 public:
  // Throws InputError if the tracks or the cameras do not fit the images.
  explicit DenseMatcher(DenseInput input, const Execution& execution = {});
  DenseMatcher(DenseMatcher&&) noexcept;
  ~DenseMatcher();

  // The two directions are found together, so asking for the reverse next costs little.
  DenseField field(int from, int to);

  // For each image, where these pixels lie in it; empty unless it is a target or on the way to one. It needs
  // no dense map. Its progress goes to `execution`.
  std::vector<std::vector<Correspondence>> follow(int from, std::span<const cv::Point2f> pixels,
                                                  std::span<const int> targets, const Execution& execution);

 private:
  class Work;
  std::unique_ptr<Work> work_;
};

}  // namespace matchlift
