// How a long job is run. Nothing here changes a result.
#pragma once

#include <functional>
#include <stdexcept>
#include <stop_token>
#include <string>
#include <string_view>

namespace matchlift {

// Thrown by a job whose Execution::stop was requested.
class Cancelled : public std::runtime_error {
 public:
  Cancelled() : std::runtime_error("cancelled") {}
};

struct Execution {
  int threads = 0;  // 0 uses every core that the process may run on

  // Told that `done` of a stage's `total` steps are finished. Calls never overlap, but may come from
  // any thread. A stage that ends early jumps to done == total.
  std::function<void(std::string_view stage, int done, int total)> progress;

  // Told of what was left out or is in doubt. Calls never overlap, but may come from any thread.
  std::function<void(const std::string& warning)> on_warning = nullptr;

  std::stop_token stop = {};  // looked at between steps

  void report(std::string_view stage, int done, int total) const;
  void warn(const std::string& warning) const;
  Execution without_progress() const { return {threads, nullptr, on_warning, stop}; }

  // Calls body(0) ... body(count - 1) in parallel, and rethrows the exception of the lowest index that
  // threw. Progress is reported unless `stage` is empty.
  void for_each(int count, const std::function<void(int)>& body, std::string_view stage = {}) const;

  // Runs a step that the job can do without. If it throws, this warns with `loss` and the cause, and
  // returns false.
  bool attempt(std::string_view loss, const std::function<void()>& step) const;
};

}  // namespace matchlift
