// Both ends of the line to workers: the sender's dispatcher, and what a worker does with a batch.
#include <bit>

#include "workers/remote.h"
#include "workers/remote_depth.h"
#include "workers/task_runner.h"

namespace matchlift {
namespace {

// The first line of a batch: all that must be the same on a worker.
std::string build_line(const FrontEnd& front_end) {
  std::string line = fmt::format("sources {}, ", source_hash());
  for (const auto& [name, version] : versions()) {
    if (name != "OpenBLAS kernels") line += fmt::format("{} {}, ", name, version);
  }
  return fmt::format(
      "{}{} extractor, {} matcher\n", line, front_end.extractor.extract ? "own" : "built-in",
      front_end.image_matcher.match ? "detector-free" : (front_end.matcher.match ? "own" : "built-in"));
}

// Its images are those in the arguments, and then those in the payloads.
std::string perform_tasks(std::string arguments, Payloads& payloads, const FrontEnd& front_end) {
  Task task{};
  OptionBytes options{};
  std::vector<TaskInput> images;
  size_t in_payloads = 0;
  std::vector<ImagePair> pairs;
  from_bytes(std::move(arguments), task, options, images, in_payloads, pairs);
  for (size_t k = 0; k < in_payloads; ++k) {
    const View& view = payloads.next<View>();
    const auto& rest = payloads.next<TaskInput>();
    images.push_back({rest.name, rest.file, rest.mask, view, rest.descriptors, rest.tilts});
  }
  std::vector<std::string> answers;
  for (const auto& [a, b] : pairs)
    answers.push_back(
        perform_task(task, images.at(a), images.at(b), std::bit_cast<TaskOptions>(options), front_end));
  return to_bytes(answers);
}

}  // namespace

std::string perform_batch(const std::string& batch, const FrontEnd& front_end) {
  constexpr size_t kLongestLine = 500;
  const std::string line = build_line(front_end);
  if (!batch.starts_with(line)) {
    refuse("a worker differs from the sender of its batch. It has {}The sender has {}", line,
           batch.substr(0, std::min(batch.find('\n'), kLongestLine)));
  }
  static PayloadCache cache;
  return cache.serve(batch.substr(line.size()), [&](Job job, std::string arguments, Payloads& payloads) {
    if (job == Job::kTasks) return perform_tasks(std::move(arguments), payloads, front_end);
    if (job == Job::kDepthMap) return perform_depth_map(std::move(arguments), payloads);
    return (job == Job::kGuidedMatches ? perform_guided_matches : perform_aligned_tracks)(
        std::move(arguments), payloads);
  });
}

Dispatcher dispatcher_for(const FrontEnd& front_end) {
  const Workers& workers = front_end.workers;
  if (workers.perform) internal::require_range("in_flight", workers.in_flight, 1, 4096);
  return {workers.perform, workers.in_flight, build_line(front_end)};
}

}  // namespace matchlift
