// Measuring whole commands.
#pragma once

#include <optional>
#include <vector>

#include "io/files.h"
#include "io/stopwatch.h"

namespace matchlift {

struct Usage {
  double seconds = 0;
  double megabytes = 0;  // at the peak

  std::string seconds_cell() const { return fmt::format("{:.2f}", seconds); }
  std::string megabytes_cell() const { return fmt::format("{:.0f}", megabytes); }
};

// Runs a program from the PATH, with its output in `log`. Nothing if it is not installed; throws if it fails.
std::optional<Usage> measure_program(std::vector<std::string> words, const Path& log);

// Runs this very command again with these words.
Usage measure_matchlift(std::vector<std::string> words, int threads, const Path& log);

}  // namespace matchlift
