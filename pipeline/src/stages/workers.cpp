// Both ends of the line to workers: the sender's courier, and what a worker does with a batch.
#include <bit>

#include "stages/task_runner.h"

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

// Its images are those in the arguments, and then those in the parcels.
std::string perform_tasks(std::string arguments, internal::Delivery& parcels, const FrontEnd& front_end) {
  Task task{};
  OptionBytes options{};
  std::vector<Material> images;
  size_t in_parcels = 0;
  std::vector<ImagePair> pairs;
  from_bytes(std::move(arguments), task, options, images, in_parcels, pairs);
  for (size_t k = 0; k < in_parcels; ++k) {
    const View& view = parcels.next<View>();
    const auto& rest = parcels.next<Material>();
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
  static internal::Depot depot;
  return depot.serve(batch.substr(line.size()),
                     [&](internal::Job job, std::string arguments, internal::Delivery& parcels) {
                       if (job == internal::Job::kTasks)
                         return perform_tasks(std::move(arguments), parcels, front_end);
                       return (job == internal::Job::kGuidedMatches
                                   ? internal::perform_guided_matches
                                   : internal::perform_aligned_tracks)(std::move(arguments), parcels);
                     });
}

Result with_courier(const FrontEnd& front_end, const std::function<Result(internal::Courier&)>& work) {
  const Workers& workers = front_end.workers;
  if (workers.perform) internal::require_range("in_flight", workers.in_flight, 1, 4096);
  internal::Courier courier(workers.perform, workers.in_flight, build_line(front_end));
  try {
    return work(courier);
  } catch (const Cancelled&) {
    courier.rethrow_failure();
    throw;
  }
}

}  // namespace matchlift
