// Where the sources' heavy work is done. This one uses the execution's threads, and the pipeline's adds the
// cache and other machines. Where a job is done never changes its answer.
#pragma once

#include "geometry/interpolator.h"
#include "scene/candidates.h"
#include "sources/aligned_track.h"

namespace matchlift {

struct TrackTask {
  Members members;
  bool follows = false;
};

// take(track, align_track(task_of(track))) for each track of the chunks, from several threads.
struct AlignmentJob {
  Images images;
  std::span<const std::vector<int>> chunks;
  std::function<TrackTask(int)> task_of;
  std::function<void(int, const Members&)> take;
};

class Executor {
 public:
  virtual ~Executor() = default;

  // match_pair() and align_views(), with an answer for each pair of the run's images. This one has no
  // matcher, and gives none.
  virtual std::vector<Map> match_pairs(const std::vector<ImagePair>& /*pairs*/) const { return {}; }
  virtual std::vector<Correspondences> align_pairs(const std::vector<ImagePair>& /*pairs*/) const {
    return {};
  }

  // guided_matches() of every image, in order.
  virtual std::vector<Candidate> guide(const Scene& scene, const std::vector<bool>& is_due,
                                       const Execution& execution) const;
  virtual void align_tracks(const AlignmentJob& job, const Execution& execution) const;

  // The loop offers its state after each solve, and goes on from one that was kept. A loop is named by its
  // first image. This one keeps none.
  virtual void keep_round(int /*loop*/, const std::function<void(std::ostream&)>& /*write*/) const {}
  virtual bool recall_round(int /*loop*/, const std::function<void(std::istream&)>& /*read*/) const {
    return false;
  }

  Scratch* scratch = nullptr;  // for the pictures that the sources make
};

}  // namespace matchlift
