#include "cli/console.h"

#include <fmt/format.h>
#include <unistd.h>

#include <utility>

namespace matchlift {
namespace {

constexpr int kBarWidth = 30;
constexpr double kBarInterval = 0.1;  // seconds
constexpr double kLineInterval = 10;
constexpr double kQuietBelow = 0.2;  // a stage this quick needs no line

std::string duration_text(double seconds) {
  return seconds < 100 ? fmt::format("{:.1f} s", seconds) : fmt::format("{:.0f} min", seconds / 60);
}

}  // namespace

Console::Console(int threads)
    : execution_{threads, [this](std::string_view stage, int done, int total) { show(stage, done, total); },
                 [this](const std::string& text) { warn(text); }},
      terminal_(isatty(STDERR_FILENO) != 0) {}

Console::~Console() { clear_bar(); }

void Console::clear_bar() {
  if (std::exchange(bar_shown_, false)) std::fputs("\r\x1b[K", stderr);
}

void Console::warn(const std::string& text) {
  const std::lock_guard lock(mutex_);
  clear_bar();
  fmt::print(stderr, "warning: {}\n", text);
}

void Console::show(std::string_view stage, int done, int total) {
  const std::lock_guard lock(mutex_);
  if (done == 0 || stage != stage_) {
    stage_ = stage;
    since_start_ = since_shown_ = {};
  }
  const double elapsed = since_start_.seconds();
  if (done < total && since_shown_.seconds() < (terminal_ ? kBarInterval : kLineInterval)) return;
  since_shown_ = {};
  clear_bar();
  if (done == total) {
    if (elapsed >= kQuietBelow) fmt::print(stderr, "{:<9} done in {}\n", stage, duration_text(elapsed));
    return;
  }
  const std::string left = duration_text(elapsed * (total - done) / std::max(done, 1));
  const std::string bar =
      terminal_ ? fmt::format("[{:<{}}] ", std::string(int64_t{kBarWidth} * done / total, '#'), kBarWidth)
                : "";
  fmt::print(stderr, "{:<9} {}{}/{}, about {} left{}", stage, bar, done, total, left, terminal_ ? "" : "\n");
  bar_shown_ = terminal_;
}

}  // namespace matchlift
