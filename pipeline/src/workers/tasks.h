// The work on one image or one pair. Each task depends on nothing but its arguments, so its answer can be
// cached, or computed on another machine.
#pragma once

#include <mutex>

#include "io/cache.h"
#include "matchlift/features/tilts.h"
#include "matchlift/pipeline/front_end.h"
#include "semantic/semantic.h"

namespace matchlift {

void serialize(auto& archive, Tilts::Copy& copy) { archive(copy.descriptors, copy.points); }
void serialize(auto& archive, Tilts& tilts) { archive(tilts.points, tilts.scales, tilts.copies); }
void serialize(auto& archive, SampleExtent& extent) {
  archive(extent.size, extent.type, extent.darkest, extent.brightest);
}
void serialize(auto& archive, Correspondences& warp) { archive(warp.a, warp.b, warp.weights); }

enum class Task {
  kFeatures,       // file, mask -> Features
  kMatches,        // view, descriptors of two images -> PairMatches
  kTilts,          // view -> Tilts
  kTiltedMatches,  // view, tilts of two images -> PairMatches
  kImageMatches,   // file, mask of two images -> PositionMatches
  kWarp,           // view of two images -> Correspondences
  kPatchMaps,      // view, descriptors of two images -> PatchMaps
};

// What a task reads of one image. The rest is empty.
struct TaskInput {
  std::string name;
  std::string file = {};  // its bytes
  std::optional<std::string> mask = {};
  View view = {};
  cv::Mat descriptors = {};  // from the caller's extractor
  Tilts tilts = {};
  std::unique_lock<std::mutex> large_file_lock = {};  // wait_if_large()'s, for as long as `file` is held

  void serialize(auto& archive) { archive(name, file, mask, view, descriptors, tilts); }
};

struct TaskOptions {
  FeatureOptions features;
  MatchingOptions matching;
  unsigned seed = 0;
};

using OptionBytes = std::array<char, sizeof(TaskOptions)>;

struct Features {
  View view;
  cv::Mat descriptors;  // from the caller's extractor
  int orientation = 1;
  std::optional<SampleExtent> extent;
  std::string fault;  // why the image cannot be read
  bool mask_at_fault = false;

  void serialize(auto& archive) { archive(view, descriptors, orientation, extent, fault, mask_at_fault); }
};

struct PositionMatches {
  std::vector<cv::Point2f> in_a;  // full-size pixels
  std::vector<cv::Point2f> in_b;
  PairMatches matches;

  void serialize(auto& archive) { archive(in_a, in_b, matches); }
};

// The answer, as to_bytes() gives it. A task on one image ignores `b`, and kFeatures uses up a's file.
std::string perform_task(Task task, TaskInput& a, const TaskInput& b, const TaskOptions& options,
                         const FrontEnd& front_end);

}  // namespace matchlift
