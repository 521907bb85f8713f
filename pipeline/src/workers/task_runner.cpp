#include "workers/task_runner.h"

#include <algorithm>
#include <bit>
#include <map>

namespace matchlift {
namespace {

constexpr std::array<std::string_view, 7> kCacheFolders = {
    "features", "matches", "tilts", "tilted-matches", "image-matches", "warps", "patch-maps"};
// Eight images have 16 to 28 pairs, and their default features come to just under the 10 MB at which Dask
// warns. A small job gets smaller batches, so that there are several.
constexpr size_t kMostImagesInBatch = 8;
constexpr size_t kFewestImagesInBatch = 4;

// An image travels as two payloads: its view, and all the rest.
struct ImagePayloads {
  Payload view;
  Payload rest;

  ImagePayloads(Task task, int image, const TaskRunner::TaskInputs& input_of)
      : view([=, &input_of] {
          const View whole = input_of(image).view;
          // No other looks at a view's picture, which is most of its bytes.
          return task == Task::kTilts || task == Task::kWarp ? to_bytes(whole) : features_bytes(whole);
        }),
        rest([=, &input_of] {
          TaskInput input = input_of(image);
          input.view = {};
          return to_bytes(input);
        }) {}
};

std::vector<std::string> answers_from(std::string reply, size_t count) {
  std::vector<std::string> answers;
  from_bytes(std::move(reply), answers);
  if (answers.size() != count) throw std::runtime_error("a worker answered another batch than its own");
  return answers;
}

}  // namespace

TaskRunner::TaskRunner(const FrontEnd& front_end, Dispatcher& dispatcher, const Settings& settings,
                       const Execution& execution)
    : front_end_(front_end),
      dispatcher_(dispatcher),
      options_{settings.features, settings.matching, settings.solver.seed},
      execution_(dispatcher.lanes(execution)),
      cache_(settings.cache, execution) {}

std::optional<std::string> TaskRunner::recall(Task task, const std::string& key) const {
  return key.empty() ? std::nullopt : cache_.load(kCacheFolders.at(static_cast<size_t>(task)), key);
}

void TaskRunner::keep(Task task, const std::string& key, const std::string& answer) {
  if (!key.empty()) cache_.store(kCacheFolders.at(static_cast<size_t>(task)), key, answer);
}

std::string TaskRunner::run_one(Task task, const std::string& key, TaskInput image) {
  if (std::optional<std::string> known = recall(task, key)) return std::move(*known);
  std::string answer;
  if (dispatcher_.has_workers()) {
    std::vector<TaskInput> images;
    images.push_back(std::move(image));
    const std::string arguments =
        to_bytes(task, std::bit_cast<OptionBytes>(options_), images, size_t{0}, std::vector<ImagePair>(1));
    std::string().swap(images.front().file);
    answer = std::move(answers_from(dispatcher_.send(Job::kTasks, arguments, {}), 1).front());
  } else {
    answer = perform_task(task, image, image, options_, front_end_);
  }
  keep(task, key, answer);
  return answer;
}

void TaskRunner::run_on_workers(Task task, const std::vector<ImagePair>& pairs, const TaskInputs& input_of,
                                const std::function<void(int, std::string)>& take) {
  std::map<int, ImagePayloads> payloads_of;
  for (const auto& [a, b] : pairs) {
    for (const int image : {a, b}) payloads_of.try_emplace(image, task, image, input_of);
  }
  const std::vector<std::vector<int>> batches =
      batch_pairs(pairs, task == Task::kTilts
                             ? 1
                             : std::clamp(payloads_of.size() / 2, kFewestImagesInBatch, kMostImagesInBatch));
  execution_.for_each(static_cast<int>(batches.size()), [&](int index) {
    const std::vector<int>& batch = batches[index];
    std::vector<const Payload*> payloads;
    std::map<int, int> places;
    const auto place_of = [&](int image) {
      const auto [place, is_new] = places.try_emplace(image, static_cast<int>(places.size()));
      if (is_new) payloads.insert(payloads.end(), {&payloads_of.at(image).view, &payloads_of.at(image).rest});
      return place->second;
    };
    std::vector<ImagePair> within;
    for (const int k : batch) within.push_back({place_of(pairs[k].first), place_of(pairs[k].second)});
    const std::string arguments =
        to_bytes(task, std::bit_cast<OptionBytes>(options_), std::vector<TaskInput>(), places.size(), within);
    std::vector<std::string> answers =
        answers_from(dispatcher_.send(Job::kTasks, arguments, payloads), batch.size());
    for (size_t k = 0; k < batch.size(); ++k) take(batch[k], std::move(answers[k]));
  });
}

void TaskRunner::run(Task task, const std::vector<Unit>& units, const TaskInputs& input_of,
                     std::string_view stage, const std::function<void(int, std::string)>& take) {
  std::vector<int> wanted;
  std::vector<ImagePair> pairs;
  const Execution quiet = execution_.without_progress();
  std::vector<char> known(units.size());
  quiet.for_each(static_cast<int>(units.size()), [&](int k) {
    if (std::optional<std::string> answer = recall(task, units[k].key)) {
      take(k, std::move(*answer));
      known[k] = 1;
    }
  });
  for (int k = 0; k < std::ssize(units); ++k) {
    if (known[k] != 0) continue;
    wanted.push_back(k);
    pairs.push_back(units[k].images);
  }

  std::mutex progress;
  int done = 0;
  const int total = static_cast<int>(pairs.size());
  const auto finish = [&](int k, std::string answer) {
    keep(task, units[wanted[k]].key, answer);
    take(wanted[k], std::move(answer));
    const std::lock_guard lock(progress);
    execution_.report(stage, ++done, total);
  };
  execution_.report(stage, done, total);
  if (dispatcher_.has_workers()) return run_on_workers(task, pairs, input_of, finish);
  quiet.for_each(total, [&](int k) {
    TaskInput first = input_of(pairs[k].first);
    finish(k, perform_task(task, first, input_of(pairs[k].second), options_, front_end_));
  });
}

}  // namespace matchlift
