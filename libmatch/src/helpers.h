// The threads that share a loop with its caller.
#pragma once

#include <functional>

namespace matchlift {

// Calls `work` here, and at the same time on up to `helpers` other threads, and waits for those that began.
// `work` must not throw, and must leave nothing undone when it returns here.
void run_with_helpers(int helpers, const std::function<void()>& work);

}  // namespace matchlift
