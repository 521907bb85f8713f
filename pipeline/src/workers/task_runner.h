// Gets the answers to tasks: from the cache, from this machine's threads, or from workers.
#pragma once

#include "workers/dispatcher.h"
#include "workers/tasks.h"

namespace matchlift {

class TaskRunner {
 public:
  struct Unit {
    ImagePair images;  // the same one twice, for a task on one image
    std::string key;   // in the cache; empty if the answer is not to be kept
  };
  using TaskInputs = std::function<TaskInput(int image)>;

  TaskRunner(const FrontEnd& front_end, Dispatcher& dispatcher, const Settings& settings,
             const Execution& execution);

  // With as many threads as keep the workers busy, if there are any.
  const Execution& execution() const { return execution_; }

  std::string run_one(Task task, const std::string& key, TaskInput image);

  template <typename Answer>
  std::vector<Answer> run(Task task, const std::vector<Unit>& units, const TaskInputs& input_of,
                          std::string_view stage) {
    std::vector<Answer> answers(units.size());
    run(task, units, input_of, stage,
        [&](int unit, std::string bytes) { from_bytes(std::move(bytes), answers[unit]); });
    return answers;
  }

 private:
  void run(Task task, const std::vector<Unit>& units, const TaskInputs& input_of, std::string_view stage,
           const std::function<void(int, std::string)>& take);
  void run_on_workers(Task task, const std::vector<ImagePair>& pairs, const TaskInputs& input_of,
                      const std::function<void(int, std::string)>& take);
  std::optional<std::string> recall(Task task, const std::string& key) const;
  void keep(Task task, const std::string& key, const std::string& answer);

  const FrontEnd& front_end_;
  Dispatcher& dispatcher_;
  TaskOptions options_;
  Execution execution_;
  Cache cache_;
};

Dispatcher dispatcher_for(const FrontEnd& front_end);

// Calls `work` with a dispatcher to the front end's workers, and throws what they threw.
auto with_dispatcher(const FrontEnd& front_end, const auto& work) {
  Dispatcher dispatcher = dispatcher_for(front_end);
  try {
    return work(dispatcher);
  } catch (const Cancelled&) {
    dispatcher.rethrow_failure();
    throw;
  }
}

// The indices of the pairs, in batches that each have at most `most_images` images and many pairs of those.
std::vector<std::vector<int>> batch_pairs(const std::vector<ImagePair>& pairs, size_t most_images);

}  // namespace matchlift
