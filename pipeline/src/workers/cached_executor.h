// The joint stages' heavy work, by way of the cache and the workers.
#pragma once

#include "io/cache.h"
#include "io/stopwatch.h"
#include "sources/executor.h"
#include "workers/task_runner.h"

namespace matchlift {

class CachedExecutor : public Executor {
 public:
  // All the arguments must outlive this.
  CachedExecutor(const Collection& input, Dispatcher& dispatcher, const Settings& settings,
                 const Execution& execution);

  const std::vector<std::string>& keys() const { return keys_; }  // that stand for the views in the cache

  std::vector<Map> match_pairs(const std::vector<ImagePair>& pairs) const override;
  std::vector<Correspondences> align_pairs(const std::vector<ImagePair>& pairs) const override;
  std::vector<Candidate> guide(const Scene& scene, const std::vector<bool>& is_due,
                               const Execution& execution) const override;
  void align_tracks(const AlignmentJob& job, const Execution& execution) const override;

  // Rounds are kept under this key, until they are forgotten, once `seconds` of work would be lost.
  void keep_rounds(std::string key, double seconds);
  void forget_rounds();
  void keep_round(int loop, const std::function<void(std::ostream&)>& write) const override;
  bool recall_round(int loop, const std::function<void(std::istream&)>& read) const override;

 private:
  template <typename Answer>
  std::vector<Answer> run(Task task, const std::vector<ImagePair>& pairs, std::string_view stage) const;

  const Collection& input_;
  Dispatcher& dispatcher_;
  const Settings& settings_;
  const Execution& execution_;
  std::vector<std::string> keys_;
  std::string rounds_key_;
  double seconds_at_risk_ = HUGE_VAL;
  mutable Cache cache_;
  mutable Stopwatch since_kept_;
  mutable std::vector<int> loops_;
};

}  // namespace matchlift
