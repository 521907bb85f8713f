// Aligning all the tracks, and following them into further images.
#pragma once

#include <Eigen/Core>

#include "matchlift/internal/joint.h"
#include "propose/landings.h"

namespace matchlift {

class Follower {
 public:
  // It does nothing unless every source has its picture. The points of `views` are moved to where they align,
  // and followed points are added to them. Both must outlive this.
  Follower(std::span<const View* const> sources, std::span<View> views, const internal::JointOptions& options,
           const Execution& execution);

  // The points that were tried, and whose patches do not agree with their tracks'.
  const PointFlags& unlike() const { return unlike_; }

  // Aligns the tracks that have changed since the last call. If `follows`, it proposes points for those, and
  // for the tracks of images for which `is_due`. Such an image also starts tracks from its other points, if
  // it has few.
  std::vector<Proposal> run(const Model& model, const PointFlags& moving, const std::vector<bool>& is_due,
                            bool follows, const Execution& execution);

  void finish() { fixes_ = {}; }  // after the last run, to free its memory

 private:
  // A Fix in half the memory. Alignment only starts from the frame, so three digits of it are enough.
  struct StoredFix {
    Point reference = {-1, -1};
    std::array<Eigen::half, 4> frame = {};
  };

  Member member_at(Point point) const;
  void store(const Member& member);

  std::span<const View* const> sources_;
  std::span<View> views_;
  internal::Courier* courier_;
  std::vector<Pyramid> pyramids_;
  PerPoint<StoredFix> fixes_;
  PointFlags unlike_;
};

}  // namespace matchlift
