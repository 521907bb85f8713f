// The solver's tracks, with the look-ups that the other steps need.
#pragma once

#include <algorithm>
#include <memory>
#include <span>

#include "matchlift/execution.h"
#include "matchlift/features/view.h"
#include "matchlift/track_members.h"

namespace matchlift {

// A value for each point of each image.
template <typename Value>
class PerPoint {
 public:
  PerPoint() = default;
  explicit PerPoint(std::span<const View> views, Value blank = {}) : blank_(blank) { grow(views); }

  void grow(std::span<const View> views) {
    values_.resize(views.size());
    for (size_t k = 0; k < views.size(); ++k) {
      values_[k].reserve(views[k].points.size());  // and no more
      values_[k].resize(views[k].points.size(), blank_);
    }
  }

  // Points that were added since have the blank value.
  const Value& operator[](Point point) const {
    const bool is_known =
        point.object < std::ssize(values_) && point.index < std::ssize(values_[point.object]);
    return is_known ? values_[point.object][point.index] : blank_;
  }
  int size(int image) const { return static_cast<int>(values_[image].size()); }
  Value& at(Point point) { return values_[point.object][point.index]; }

 private:
  Value blank_ = {};
  std::vector<std::vector<Value>> values_;
};

using PointFlags = PerPoint<uint8_t>;

// One odd match does not make a long track move.
inline bool track_moves(const Track& track, const PointFlags& moving) {
  return 4 * std::ranges::count_if(track, [&](Point point) { return moving[point] != 0; }) >=
         std::ssize(track);
}

class Tracks {
 public:
  Tracks(std::span<const View> views, std::vector<Track> tracks, const Execution& execution);
  // For a part of the tracks, from which the near images could not be told.
  static Tracks with_near(std::span<const View> views, std::vector<Track> tracks,
                          std::vector<std::vector<int>> near);

  const std::vector<Track>& all() const { return *all_; }
  int of(Point point) const { return track_of_[point]; }  // -1 if it is in none
  int count_in(int image) const { return counts_[image]; }
  std::vector<Match> implied(int a, int b) const { return members_->implied_map(a, b).matches; }

  // Up to kNearImages that share most tracks with this one, most first.
  const std::vector<int>& near(int image) const { return near_[image]; }
  std::vector<int> most_shared(int image, int count) const;

  // For each image, the share of this one's tracks that it has. Where they are very long, a sample tells.
  std::vector<double> shares(int image) const;

 private:
  Tracks(std::span<const View> views, std::vector<Track> tracks);

  std::unique_ptr<std::vector<Track>> all_;
  std::unique_ptr<TrackMembers> members_;
  PerPoint<int> track_of_;
  std::vector<int> counts_;
  std::vector<std::vector<int>> near_;
};

// The tracks that serve the cameras: about `budget` for each image, the longest, spread over the image; and
// those of weak pairs. More would barely change the cameras. None of them moves.
std::vector<Track> tracks_for_cameras(std::span<const View> views, const std::vector<Track>& tracks,
                                      const PointFlags& moving, int budget);

}  // namespace matchlift
