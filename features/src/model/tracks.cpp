#include "model/tracks.h"

#include <map>

#include "geometry/pair_model.h"
#include "geometry/thinned.h"
#include "thresholds.h"

namespace matchlift {

Tracks::Tracks(std::span<const View> views, std::vector<Track> tracks)
    : all_(std::make_unique<std::vector<Track>>(std::move(tracks))),
      members_(std::make_unique<TrackMembers>(views.size(), *all_)),
      track_of_(views, -1),
      counts_(views.size()),
      near_(views.size()) {
  for (int track = 0; track < std::ssize(all()); ++track) {
    for (const Point& point : all()[track]) {
      track_of_.at(point) = track;
      ++counts_[point.object];
    }
  }
}

Tracks Tracks::with_near(std::span<const View> views, std::vector<Track> tracks,
                         std::vector<std::vector<int>> near) {
  Tracks part(views, std::move(tracks));
  part.near_ = std::move(near);
  return part;
}

Tracks::Tracks(std::span<const View> views, std::vector<Track> tracks, const Execution& execution)
    : Tracks(views, std::move(tracks)) {
  execution.for_each(static_cast<int>(views.size()),
                     [&](int image) { near_[image] = most_shared(image, kNearImages); });
}

std::vector<double> Tracks::shares(int image) const {
  constexpr size_t kMostVisited = 200'000;  // points
  constexpr size_t kLeastSample = 200;      // tracks
  std::vector<const Track*> own;
  size_t points = 1;
  for (int index = 0; index < track_of_.size(image); ++index) {
    if (const int track = of({image, index}); track >= 0) points += own.emplace_back(&all()[track])->size();
  }
  own = thinned(own, std::max(kLeastSample, own.size() * kMostVisited / points));
  std::vector<int> counts(counts_.size());
  for (const Track* track : own) {
    for (const Point& point : *track) ++counts[point.object];
  }
  std::vector<double> found(counts.begin(), counts.end());
  for (double& share : found) share /= std::max(1, counts[image]);
  return found;
}

std::vector<int> Tracks::most_shared(int image, int count) const {
  const std::vector<double> share = shares(image);
  std::vector<int> images;
  for (int other = 0; other < std::ssize(share); ++other) {
    if (other != image && share[other] > 0) images.push_back(other);
  }
  const auto end = images.begin() + std::min<ptrdiff_t>(count, std::ssize(images));
  std::ranges::partial_sort(images, end, {}, [&](int other) { return std::pair(-share[other], other); });
  return {images.begin(), end};
}

std::vector<Track> tracks_for_cameras(std::span<const View> views, const std::vector<Track>& tracks,
                                      const PointFlags& moving, int budget) {
  constexpr int kGrid = 4;  // cells along each side of an image
  const int cell_budget = budget / 20;
  const int pair_budget = budget / 8;
  std::vector<int> in_image(views.size());
  std::vector<int> in_cell(views.size() * kGrid * kGrid);
  // Once an image's cells are all full, its points' positions need not be read.
  std::vector<int> open_cells(views.size(), cell_budget > 0 ? kGrid * kGrid : 0);
  std::vector<std::map<int, int>> in_pair(views.size());
  const auto cell = [&](Point point) {
    const View& view = views[point.object];
    return point.object * kGrid * kGrid + region_of(view, view.points[point.index], kGrid);
  };
  // Points are numbered coarsest first, and the finest lie most precisely.
  std::vector<std::tuple<ptrdiff_t, int, const Track*>> order;
  order.reserve(tracks.size());
  for (const Track& track : tracks) order.emplace_back(-std::ssize(track), -track.front().index, &track);
  std::ranges::sort(order);
  std::vector<Track> chosen;
  for (const auto& [length, index, candidate] : order) {
    const auto is_wanted = [&](Point point) {
      return in_image[point.object] < budget ||
             (open_cells[point.object] > 0 && in_cell[cell(point)] < cell_budget);
    };
    const Track& whole = *candidate;
    bool needed = std::ranges::any_of(whole, is_wanted);
    for (size_t k = 1; k < whole.size() && whole.size() <= kLeastGroupImages + 1; ++k)
      needed = needed || in_pair[whole[k - 1].object][whole[k].object] < pair_budget;
    if (!needed || track_moves(whole, moving)) continue;
    // A few of its other points place it.
    const Track spread = thinned(whole, kMostRays);
    Track track;
    std::ranges::copy_if(whole, std::back_inserter(track), [&](Point point) {
      return is_wanted(point) || std::ranges::binary_search(spread, point);
    });
    for (size_t k = 0; k < track.size(); ++k) {
      ++in_image[track[k].object];
      if (++in_cell[cell(track[k])] == cell_budget) --open_cells[track[k].object];
      if (k > 0) ++in_pair[track[k - 1].object][track[k].object];
    }
    chosen.push_back(std::move(track));
  }
  return chosen;
}

}  // namespace matchlift
