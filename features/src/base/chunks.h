#pragma once

#include <algorithm>

#include "matchlift/execution.h"

namespace matchlift {

// body(0) ... body(count - 1) in parallel, for steps that are too short to hand out one by one.
void for_each_in_chunks(int count, int chunk, const Execution& execution, const auto& body) {
  execution.for_each((count + chunk - 1) / chunk, [&](int part) {
    for (int k = part * chunk; k < std::min(count, (part + 1) * chunk); ++k) body(k);
  });
}

}  // namespace matchlift
