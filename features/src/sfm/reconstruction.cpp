#include "sfm/reconstruction.h"

#include <algorithm>
#include <map>
#include <set>

#include "sfm/mapper.h"
#include "sfm/merge_groups.h"
#include "sfm/pose.h"
#include "thresholds.h"

namespace matchlift {
namespace {

constexpr int kMostFailedStarts = 4;
constexpr double kSoundShare = 0.9;      // of the observations, explained
constexpr int kSoundObservations = 150;  // explained in each image
constexpr size_t kFewImages = 40;        // with more, a stray image is not worth starting afresh

// How a fresh start changes the lenses that are not given.
struct Start {
  double zoom = 1;
  LensModel model = LensModel::kPerspective;
};
// Far from an object, perspective is too weak to show the focal length, and a short one bends the scene.
constexpr std::array kStarts = {Start(), Start{3.5}, Start{1, LensModel::kFisheye}};
constexpr double kLongFocal = 2.5;      // long sides
constexpr double kFisheyeFocal = 0.45;  // long sides: 127 degrees across
constexpr double kFisheyeGain = 1.05;  // it must explain more by this ratio, since a narrow one fits any lens

constexpr int kGrid = 4;  // cells along each side of an image
constexpr int kTracksPerCell = 15;
constexpr int kTracksPerImage = 300;
constexpr int kTracksPerPair = 40;
constexpr size_t kShortTrack = 4;  // points; longer ones do not belong to a weak pair

void add(const Fit& group, Fit& total) {
  if (group.images == 0) return;
  total = {
      std::max(total.images, group.images), total.tested + group.tested, total.explained + group.explained,
      total.images == 0 ? group.weakest : std::min(total.weakest, group.weakest), total.score + group.score};
}

// Of the whole set; its `images` are those of the largest group.
Fit grow_groups(std::span<const View> views, std::span<const Map* const> initial,
                const std::vector<Track>& tracks, const MatchingOptions& options, CameraSet& set) {
  Fit total;
  int groups = number_groups(set.cameras);
  for (int group = 0; group < groups; ++group) add(Mapper(views, tracks, options, group, set).grow(), total);
  int failures = 0;
  for (const Map* pair : initial) {
    const auto& [a, b, matches] = *pair;
    if (set.cameras[a].group >= 0 || set.cameras[b].group >= 0 || failures == kMostFailedStarts) continue;
    CameraSet grown = set;
    grown.cameras[a].group = grown.cameras[b].group = groups;
    const bool posed =
        find_relative_pose({views[a].points, views[b].points, matches},
                           pixel_tolerance(views[a], views[b], options), grown.cameras[a], grown.cameras[b]);
    const Fit fit = posed ? Mapper(views, tracks, options, groups, grown).grow() : Fit();
    ++(fit.images > 0 ? groups : failures);
    if (fit.images > 0) set = std::move(grown);
    add(fit, total);
  }
  // A later group may have taken images from an earlier one.
  if (groups < 2) return total;
  bool merged = false;
  while (merge_two_groups(views, tracks, options, set)) merged = true;
  total = {};
  groups = number_groups(set.cameras);
  for (int group = 0; group < groups; ++group) {
    Mapper mapper(views, tracks, options, group, set);
    add(merged ? mapper.grow() : mapper.drop_poor_cameras(), total);
  }
  return total;
}

CameraSet started(CameraSet set, std::span<const View> views, const Start& start) {
  for (size_t image = 0; image < views.size(); ++image) {
    Lens& lens = set.cameras[image].lens;
    if (start.model == LensModel::kFisheye) {
      lens =
          views[image].lens.value_or(plain_lens(views[image].size, kFisheyeFocal * views[image].long_side()));
      lens.model = start.model;
    }
    if (!views[image].lens) lens.focal *= start.zoom;
  }
  return set;
}

}  // namespace

bool reconstruct(std::span<const View> views, std::span<const FittedMap> pairs,
                 const std::vector<Track>& tracks, const MatchingOptions& options, int attempt,
                 const Execution& execution, CameraSet& set) {
  const std::vector<const Map*> initial = initial_pairs(views, pairs);
  const CameraSet fresh = initial_cameras(views, pairs);
  if (set.cameras.empty()) set = fresh;
  Fit best = grow_groups(views, initial, tracks, options, set);

  std::set<int> tracked;
  for (const Track& track : tracks) {
    for (const Point& point : track) tracked.insert(point.object);
  }
  const auto is_sound = [&] {
    return best.explained > kSoundShare * best.tested &&
           (tracked.size() > kFewImages
                ? best.images > kSoundShare * static_cast<double>(tracked.size())
                : best.images == std::ssize(tracked) && best.weakest >= kSoundObservations);
  };
  // A model that explains all its images has been compared with fresh starts in the first attempt, and one
  // that explains them through a long lens has no use for another lens.
  const bool explains = best.explained > kSoundShare * best.tested;
  const bool is_settled = explains && attempt > 0 && best.images == std::ssize(tracked);
  const auto first =
      static_cast<size_t>(std::ranges::max_element(set.cameras, {}, &Camera::group) - set.cameras.begin());
  const bool is_long = explains && set.cameras[first].lens.focal.x > kLongFocal * views[first].long_side();
  if (!is_sound() && !is_settled && !initial.empty()) {
    std::vector<CameraSet> sets(is_long ? 1 : kStarts.size());
    std::vector<Fit> fits(sets.size());
    execution.for_each(static_cast<int>(sets.size()), [&](int k) {
      std::vector<const Map*> order = initial;
      std::rotate(order.begin(), order.begin() + (attempt + (k == 0 ? 1 : 0)) % std::ssize(order),
                  order.end());
      sets[k] = started(fresh, views, kStarts.at(k));
      fits[k] = grow_groups(views, order, tracks, options, sets[k]);
    });
    const auto merit = [](const CameraSet& candidate, const Fit& fit) {
      return fit.score / (candidate.cameras.front().lens.model == LensModel::kFisheye ? kFisheyeGain : 1);
    };
    for (size_t k = 0; k < sets.size(); ++k) {
      if (merit(sets[k], fits[k]) > merit(set, best)) std::tie(set, best) = std::pair(sets[k], fits[k]);
    }
  }
  number_groups(set.cameras);
  return is_sound();
}

int number_groups(std::vector<Camera>& cameras) {
  std::map<int, int> sizes;
  for (const Camera& camera : cameras) sizes[camera.group] += 1;
  std::vector<int> order;
  for (const auto& [group, size] : sizes) {
    if (group >= 0 && size >= kLeastGroupImages) order.push_back(group);
  }
  std::ranges::stable_sort(order, std::greater{}, [&](int group) { return sizes[group]; });
  for (Camera& camera : cameras) {
    const auto found = std::ranges::find(order, camera.group);
    camera.group = found == order.end() ? -1 : static_cast<int>(found - order.begin());
  }
  return static_cast<int>(order.size());
}

std::vector<Track> tracks_for_cameras(std::span<const View> views, std::vector<Track> tracks) {
  std::vector<int> in_image(views.size());
  std::vector<int> in_cell(views.size() * kGrid * kGrid);
  std::map<ImagePair, int> in_pair;
  const auto cell = [&](Point point) {
    const View& view = views[point.object];
    const auto along = [](float at, int side) {
      return std::clamp(cvFloor(kGrid * at / static_cast<float>(side)), 0, kGrid - 1);
    };
    const cv::Point2f at = view.points[point.index];
    return (point.object * kGrid + along(at.y, view.size.height)) * kGrid + along(at.x, view.size.width);
  };
  // Points are numbered coarsest first, and the finest lie most precisely.
  std::ranges::stable_sort(tracks, std::greater{},
                           [](const Track& track) { return std::pair(track.size(), track.front().index); });
  std::vector<Track> chosen;
  for (Track& track : tracks) {
    bool needed = std::ranges::any_of(track, [&](Point point) {
      return in_image[point.object] < kTracksPerImage || in_cell[cell(point)] < kTracksPerCell;
    });
    for (size_t k = 1; k < track.size() && track.size() <= kShortTrack; ++k)
      needed = needed || in_pair[{track[k - 1].object, track[k].object}] < kTracksPerPair;
    if (!needed) continue;
    for (size_t k = 0; k < track.size(); ++k) {
      ++in_image[track[k].object];
      ++in_cell[cell(track[k])];
      if (k > 0) ++in_pair[{track[k - 1].object, track[k].object}];
    }
    chosen.push_back(std::move(track));
  }
  return chosen;
}

}  // namespace matchlift
