// The fused cloud. It is gathered image by image, and lies in a scratch file until it is written.
#pragma once

#include "base/scratch.h"
#include "io/output_folder.h"
#include "matchlift/pipeline/result.h"

namespace matchlift {

#pragma pack(push, 1)
struct CloudPoint {  // as fused.ply has it
  std::array<float, 3> position;
  std::array<float, 3> normal;
  std::array<uint8_t, 3> colour;  // red, green and blue
};
#pragma pack(pop)

class Cloud {
 public:
  Cloud(size_t parts, Scratch& scratch) : parts_(parts), scratch_(scratch) {}

  // `visibility` has, for each point, how many views see it and then their indices. Threads may set
  // different parts at once.
  void set(int part, std::span<const CloudPoint> points, std::span<const uint32_t> visibility);
  int64_t size() const;

  // fused.ply, and fused.ply.vis, which COLMAP's Delaunay mesher needs.
  void stage(OutputFolder& output) const;
  void keep_sample(const Path& cache, const std::string& dense_key, const Execution& execution) const;

 private:
  struct Part {
    cv::Mat points;  // bytes, a row for each
    cv::Mat visibility;
  };
  std::vector<Part> parts_;
  Scratch& scratch_;
};

// What the last dense export of this result left for its report; empty if there was none.
std::vector<CloudPoint> kept_cloud_sample(const Result& result, const Path& cache,
                                          const Execution& execution);

}  // namespace matchlift
