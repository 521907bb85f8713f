// The loop's jobs on workers. Each has the sender's side, as in Executor, and the worker's.
#pragma once

#include "sources/executor.h"
#include "workers/dispatcher.h"

namespace matchlift {

std::vector<Candidate> guide_on_workers(const Scene& scene, const std::vector<bool>& is_due,
                                        Dispatcher& dispatcher, const Execution& execution);
std::string perform_guided_matches(std::string arguments, Payloads& payloads);

void align_on_workers(const AlignmentJob& job, Dispatcher& dispatcher, const Execution& execution);
std::string perform_aligned_tracks(std::string arguments, Payloads& payloads);

}  // namespace matchlift
