// To start or wake a thread takes longer than one of bundle adjustment's loops. So a helper looks out for its
// caller's next loop for a moment, and then ends. A caller never waits for one that has not begun, so a
// forked process, which has none of them, cannot hang.
#include "helpers.h"

#include <atomic>
#include <chrono>
#include <memory>
#include <system_error>
#include <thread>
#include <vector>

namespace matchlift {
namespace {

// Returns whether the condition came true in time.
bool watch_for(const auto& condition) {
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::milliseconds(2);
  while (!condition()) {
    if (std::chrono::steady_clock::now() > deadline) return false;
    std::this_thread::yield();
  }
  return true;
}

class Helper : public std::enable_shared_from_this<Helper> {
 public:
  void offer(const std::function<void()>& work) {
    work_ = &work;
    if (state_.exchange(kOffered) != kEnded) return;
    try {
      std::thread(&Helper::serve, shared_from_this()).detach();
    } catch (const std::system_error&) {  // the system has no thread to spare
      state_ = kEnded;
    }
  }

  // Takes the offer back, or waits for the work that was begun.
  void finish() {
    if (!change(kOffered, kIdle) && !watch_for([&] { return state_ != kBusy; })) state_.wait(kBusy);
  }

 private:
  enum State { kEnded, kIdle, kOffered, kBusy };

  bool change(State from, State to) { return state_ == from && state_.compare_exchange_strong(from, to); }

  void serve() {
    while (true) {
      if (watch_for([&] { return change(kOffered, kBusy); })) {
        (*work_)();
        state_ = kIdle;
        state_.notify_one();
      } else if (change(kIdle, kEnded)) {
        return;
      }
    }
  }

  std::atomic<State> state_ = kEnded;
  const std::function<void()>* work_ = nullptr;
};

}  // namespace

void run_with_helpers(int helpers, const std::function<void()>& work) {
  // A loop within a loop takes the helpers after those in use.
  thread_local std::vector<std::shared_ptr<Helper>> all;
  thread_local size_t in_use = 0;
  const size_t first = in_use;
  while (std::ssize(all) < static_cast<ptrdiff_t>(first) + helpers) all.push_back(std::make_shared<Helper>());
  for (int k = 0; k < helpers; ++k) all[in_use++]->offer(work);
  work();
  while (in_use > first) all[--in_use]->finish();
}

}  // namespace matchlift
