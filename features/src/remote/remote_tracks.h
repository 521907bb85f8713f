// align_track() on workers.
#pragma once

#include "align/aligned_track.h"
#include "matchlift/internal/courier.h"

namespace matchlift {

struct TrackTask {
  Members members;
  bool follows = false;
};

// Calls take(track, align_track(task_of(track))) for each track of the chunks, from several threads.
void align_on_workers(const Images& images, std::span<const std::vector<int>> chunks,
                      const std::function<TrackTask(int)>& task_of,
                      const std::function<void(int, const Members&)>& take, internal::Courier& courier,
                      const Execution& execution);

}  // namespace matchlift
