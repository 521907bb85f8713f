#include "workers/cached_executor.h"

#include "io/config.h"
#include "workers/remote.h"

namespace matchlift {

CachedExecutor::CachedExecutor(const Collection& input, Dispatcher& dispatcher, const Settings& settings,
                               const Execution& execution)
    : input_(input),
      dispatcher_(dispatcher),
      settings_(settings),
      execution_(execution),
      keys_(input.views.size()),
      cache_(settings.cache, execution) {
  execution.for_each(static_cast<int>(keys_.size()),
                     [&](int k) { keys_[k] = fingerprint(to_bytes(input.views[k])); });
}

template <typename Answer>
std::vector<Answer> CachedExecutor::run(Task task, const std::vector<ImagePair>& pairs,
                                        std::string_view stage) const {
  const std::string options = settings_key(settings_, {"matching.", "seed"});
  std::vector<TaskRunner::Unit> units;
  for (const ImagePair& pair : pairs)
    units.push_back({pair, keys_[pair.first] + keys_[pair.second] + options});
  const auto input_of = [&](int image) {
    const View& view = input_.views[image];
    return TaskInput{.name = input_.images[image].name,
                     .view = task == Task::kWarp ? View{.size = view.size, .picture = view.picture} : view};
  };
  const FrontEnd built_in;
  return TaskRunner(built_in, dispatcher_, settings_, execution_).run<Answer>(task, units, input_of, stage);
}

std::vector<Map> CachedExecutor::match_pairs(const std::vector<ImagePair>& pairs) const {
  return input_maps(pairs, run<PairMatches>(Task::kMatches, pairs, ""));
}

std::vector<Correspondences> CachedExecutor::align_pairs(const std::vector<ImagePair>& pairs) const {
  return run<Correspondences>(Task::kWarp, pairs, "alignment");
}

std::vector<Candidate> CachedExecutor::guide(const Scene& scene, const std::vector<bool>& is_due,
                                             const Execution& execution) const {
  return dispatcher_.has_workers() ? guide_on_workers(scene, is_due, dispatcher_, execution)
                                   : Executor::guide(scene, is_due, execution);
}

void CachedExecutor::align_tracks(const AlignmentJob& job, const Execution& execution) const {
  dispatcher_.has_workers() ? align_on_workers(job, dispatcher_, execution)
                            : Executor::align_tracks(job, execution);
}

void CachedExecutor::keep_rounds(std::string key, double seconds) {
  rounds_key_ = std::move(key);
  seconds_at_risk_ = seconds;
}

void CachedExecutor::forget_rounds() {
  for (const int loop : loops_) cache_.forget("rounds", fmt::format("{} {}", rounds_key_, loop));
}

void CachedExecutor::keep_round(int loop, const std::function<void(std::ostream&)>& write) const {
  if (since_kept_.seconds() < seconds_at_risk_) return;
  cache_.write("rounds", fmt::format("{} {}", rounds_key_, loop), write);
  since_kept_ = {};
}

bool CachedExecutor::recall_round(int loop, const std::function<void(std::istream&)>& read) const {
  loops_.push_back(loop);
  bool has_begun = false;
  const bool is_whole =
      cache_.read("rounds", fmt::format("{} {}", rounds_key_, loop), [&](std::istream& in, size_t) {
        has_begun = true;
        read(in);
      });
  if (has_begun && !is_whole) throw std::runtime_error("the cache could not be read to its end");
  return is_whole;
}

}  // namespace matchlift
