// The solver's tracks, with the look-ups that the other steps need.
#pragma once

#include <algorithm>
#include <span>

#include "matchlift/execution.h"
#include "matchlift/features/view.h"
#include "track_index.h"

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

  void add_image(const PerPoint& other, int image) { values_.push_back(other.values_[image]); }

  // Points that were added since have the blank value.
  const Value& operator[](Point point) const {
    const bool is_known =
        point.object < std::ssize(values_) && point.index < std::ssize(values_[point.object]);
    return is_known ? values_[point.object][point.index] : blank_;
  }
  int size(int image) const { return static_cast<int>(values_[image].size()); }
  Value& at(Point point) { return values_[point.object][point.index]; }

  void serialize(auto& archive) { archive(values_); }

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

class Tracks : public TrackIndex {
 public:
  Tracks(size_t images, std::vector<Track> tracks, const Execution& execution);
  // Where the near images are known already, or not wanted.
  Tracks(size_t images, std::vector<Track> tracks, std::vector<std::vector<int>> near)
      : TrackIndex(images, tracks), all_(std::move(tracks)), near_(std::move(near)) {}
  explicit Tracks(size_t images) : Tracks(images, {}, std::vector<std::vector<int>>(images)) {}
  Tracks(Tracks&&) = default;  // and no copy, which would index the original
  Tracks& operator=(Tracks&&) = default;

  const std::vector<Track>& all() const { return all_; }
  std::vector<Track> release() && { return std::move(all_); }

  // Up to kNearImages that share most tracks with this one, most first.
  const std::vector<int>& near(int image) const { return near_[image]; }

 private:
  std::vector<Track> all_;
  std::vector<std::vector<int>> near_;
};

// The tracks that serve the cameras: about `budget` for each image, the longest, spread over the image; and
// those of weak pairs. More would barely change the cameras. None of them moves.
std::vector<Track> tracks_for_cameras(std::span<const View> views, const std::vector<Track>& tracks,
                                      const PointFlags& moving, int budget);

}  // namespace matchlift
