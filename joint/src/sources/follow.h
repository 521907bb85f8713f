// Aligning all the tracks, and following them into further images.
#pragma once

#include <Eigen/Core>
#include <bit>

#include "sources/executor.h"
#include "sources/landings.h"

namespace matchlift {

class Follower {
 public:
  // It does nothing unless every image has its picture. It moves the scene's points to where they align,
  // notes those that are unlike their tracks, and adds the followed ones. The scene and the executor must
  // outlive this.
  Follower(Scene& scene, const Executor& executor, const Execution& execution);

  // Aligns the tracks that have changed since the last call. If `follows`, it proposes points for those, and
  // for the tracks of images for which `is_due`. Such an image also starts tracks from its other points, if
  // it has few.
  std::vector<Candidate> run(const std::vector<bool>& is_due, bool follows, const Execution& execution);

  // To free their memory; another run aligns every track again.
  void forget_patches() { patches_ = {}; }

  void serialize(auto& archive) { archive(patches_); }

 private:
  // A PatchState in half the memory. Alignment only starts from the frame, so three digits of it are enough.
  struct StoredPatch {
    Point reference = {-1, -1};
    std::array<Eigen::half, 4> frame = {};

    void serialize(auto& archive) {
      auto bits = std::bit_cast<uint64_t>(frame);
      archive(reference, bits);
      frame = std::bit_cast<decltype(frame)>(bits);
    }
  };

  Member member_at(Point point) const;
  void store(const Member& member);

  Scene& scene_;
  const Executor& executor_;
  std::vector<Pyramid> pyramids_;
  PerPoint<StoredPatch> patches_;
};

}  // namespace matchlift
