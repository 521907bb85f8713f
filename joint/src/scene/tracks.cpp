#include "scene/tracks.h"

#include <map>

#include "geometry/pair_model.h"
#include "geometry/thresholds.h"
#include "thinned.h"

namespace matchlift {

Tracks::Tracks(size_t images, std::vector<Track> tracks, const Execution& execution)
    : Tracks(images, std::move(tracks), std::vector<std::vector<int>>(images)) {
  execution.for_each(static_cast<int>(images),
                     [&](int image) { near_[image] = most_shared(image, kNearImages); });
}

std::vector<Track> tracks_for_cameras(std::span<const View> views, const std::vector<Track>& tracks,
                                      const PointFlags& moving, int budget) {
  constexpr int kGrid = 4;  // cells along each side of an image
  const int cell_budget = budget / 20;
  const int pair_budget = budget / 8;
  // The final cameras of a few wide views are more exact with short tracks whole, and with more of them. So
  // only a draft thins those, and counts a track towards the budgets of all its near pairs.
  const bool is_draft = budget < kTracksPerImage;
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
    const Track spread = thinned(whole, is_draft || whole.size() > kMostRays ? kMostRays / 2 : kMostRays);
    Track track;
    std::ranges::copy_if(whole, std::back_inserter(track), [&](Point point) {
      return is_wanted(point) || std::ranges::binary_search(spread, point);
    });
    for (size_t k = 0; k < track.size(); ++k) {
      ++in_image[track[k].object];
      if (++in_cell[cell(track[k])] == cell_budget) --open_cells[track[k].object];
      for (size_t earlier = k - std::min<size_t>(k, is_draft ? kMostRays : 1); earlier < k; ++earlier)
        ++in_pair[track[earlier].object][track[k].object];
    }
    chosen.push_back(std::move(track));
  }
  return chosen;
}

}  // namespace matchlift
