#include "matchlift/execution.h"

#include <sched.h>

#include <algorithm>
#include <atomic>
#include <exception>
#include <mutex>

#include "helpers.h"

namespace matchlift {
namespace {

int available_cores() {
  cpu_set_t cores;
  return sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : 1;
}

}  // namespace

void Execution::report(std::string_view stage, int done, int total) const {
  if (stop.stop_requested()) throw Cancelled();
  if (progress && !stage.empty() && total > 0) progress(stage, done, total);
}

void Execution::warn(const std::string& warning) const {
  static std::recursive_mutex one_at_a_time;  // a handler may pass the warning on
  const std::lock_guard lock(one_at_a_time);
  if (on_warning) on_warning(warning);
}

bool Execution::attempt(std::string_view loss, const std::function<void()>& step) const {
  try {
    step();
    return true;
  } catch (const Cancelled&) {
    throw;
  } catch (const std::exception& error) {
    const std::string cause = error.what();
    warn(std::string(loss) + ": " + cause.substr(0, cause.find('\n')));
    return false;
  }
}

void Execution::for_each(int count, const std::function<void(int)>& body, std::string_view stage) const {
  std::atomic<int> next = 0;
  std::mutex mutex;  // guards the three below
  int done = 0;
  int failed_at = count;
  std::exception_ptr failure;

  const auto work = [&] {
    for (int index = next++; index < count; index = next++) {
      try {
        if (stop.stop_requested()) throw Cancelled();
        body(index);
        if (stage.empty()) continue;
        const std::lock_guard lock(mutex);
        report(stage, ++done, count);
      } catch (...) {
        const std::lock_guard lock(mutex);
        next = count;
        if (index < failed_at) {
          failed_at = index;
          failure = std::current_exception();
        }
      }
    }
  };
  report(stage, 0, count);
  run_with_helpers(std::min(count, threads > 0 ? threads : available_cores()) - 1, work);
  if (failure) std::rethrow_exception(failure);
}

}  // namespace matchlift
