// Dense correspondence between the images of a result. docs/dense.md is its manual.
#pragma once

#include <memory>

#include "matchlift/eval/dense_field.h"
#include "matchlift/pipeline/result.h"

namespace matchlift {

enum class DenseSource {
  kImages,  // where an image's file is gone, this warns and falls back on the tracks
  kTracks,  // interpolation, which cannot tell what is hidden
};

struct ImagePixel {
  int image = 0;
  cv::Point2f pixel;
};

struct FollowOptions {
  std::optional<int> to = {};  // the one image that is wanted
  Path overlay = {};  // a new MP4 video of all the images, with the points and their trails; it takes FFmpeg
};

class DenseTransfer {
 public:
  // The result must have positions, and outlive this. Maps are kept in the folder `cache` unless it is empty.
  explicit DenseTransfer(const Result& result, const Path& cache = {}, const Execution& execution = {},
                         DenseSource source = DenseSource::kImages);
  ~DenseTransfer();

  // These throw InputError if an image is damaged, or has changed since the result was made.
  DenseField field(int from, int to);

  // For each image that is wanted, where each of the pixels lies in it. The cost grows with their number, and
  // no dense map is made.
  std::vector<std::vector<Correspondence>> follow(std::span<const ImagePixel> pixels,
                                                  const FollowOptions& options = {});
  std::vector<Correspondence> carry(int from, int to,
                                    std::span<const cv::Point2f> pixels);  // the same, for one pair

  bool has_picture(int image) const;  // to match by
  bool has_pictures() const;          // any
  const std::string& key() const;     // dense_key() of the result

 private:
  struct State;
  std::unique_ptr<State> state_;
};

// Identifies all that a result's dense maps depend on.
std::string dense_key(const Result& result);

}  // namespace matchlift
