#include "sources/executor.h"

#include <utility>

#include "sources/guided.h"

namespace matchlift {

std::vector<Candidate> Executor::guide(const Scene& scene, const std::vector<bool>& is_due,
                                       const Execution& execution) const {
  std::vector<std::vector<Candidate>> found(scene.views.size());
  execution.for_each(scene.set.images(), [&](int b) { found[b] = guided_matches(b, scene, is_due); });
  size_t count = 0;
  for (const std::vector<Candidate>& some : found) count += some.size();
  std::vector<Candidate> all;
  all.reserve(count);
  for (std::vector<Candidate>& some : found)
    std::ranges::copy(std::exchange(some, {}), std::back_inserter(all));
  return all;
}

void Executor::align_tracks(const AlignmentJob& job, const Execution& execution) const {
  execution.for_each(static_cast<int>(job.chunks.size()), [&](int chunk) {
    for (const int track : job.chunks[chunk]) {
      TrackTask task = job.task_of(track);
      job.take(track, align_track(job.images, std::move(task.members), task.follows));
    }
  });
}

}  // namespace matchlift
