// What the stages note about themselves.
#pragma once

#include "matchlift/io/stopwatch.h"
#include "matchlift/pipeline.h"

namespace matchlift {

// Runs a stage and notes its time.
auto timed(const char* stage, RunRecord& record, const auto& work) {
  const Stopwatch watch;
  auto value = work();
  record.seconds.emplace_back(stage, watch.seconds());
  return value;
}

// The images with their features, and each one's key in the cache.
std::vector<std::string> read_images(const Path& folder, const Settings& settings, const Execution& execution,
                                     Result& result);

// The input maps of these pairs. Images that are hard to match may gain points.
std::vector<Map> match_pairs(Collection& collection, const std::vector<std::string>& keys,
                             const std::vector<ImagePair>& pairs, const Settings& settings,
                             const Execution& execution);

}  // namespace matchlift
