// What the user sees on standard error while a command runs.
#pragma once

#include <mutex>
#include <string>

#include "io/stopwatch.h"
#include "matchlift/execution.h"

namespace matchlift {

class Console {
 public:
  explicit Console(int threads = 0);
  ~Console();
  Console(const Console&) = delete;
  Console& operator=(const Console&) = delete;

  // Shows progress as a bar on a terminal, and as a plain line now and then elsewhere.
  const Execution& execution() const { return execution_; }

 private:
  void show(std::string_view stage, int done, int total);
  void warn(const std::string& text);
  void clear_bar();

  Execution execution_;
  std::mutex mutex_;
  bool terminal_;
  bool bar_shown_ = false;
  std::string stage_;
  Stopwatch since_start_;
  Stopwatch since_shown_;
};

}  // namespace matchlift
