#include "sfm/keyframes.h"

#include <algorithm>
#include <map>
#include <numeric>
#include <set>

#include "matchlift/track_members.h"
#include "sfm/mapper.h"
#include "sfm/reconstruction.h"
#include "thresholds.h"

namespace matchlift {
namespace {

constexpr double kCloseShare = 0.4;  // of an image's tracks, that a close image sees too
constexpr int kStartingPairs = 4;    // for each keyframe

}  // namespace

// A keyframe stands for the nearer half of the images that are close to it, so that the next one is close
// too.
Keyframes::Keyframes(size_t images, const std::vector<Track>& tracks, const Execution& execution)
    : keyframe_of_(images) {
  std::iota(keyframe_of_.begin(), keyframe_of_.end(), 0);
  if (images <= kManyImages) return;
  const TrackMembers members(images, tracks);
  std::vector<std::vector<int>> close(images);
  execution.for_each(static_cast<int>(images), [&](int image) {
    close[image] = members.most_shared(image, static_cast<int>(images), kCloseShare);
    close[image].resize(std::ssize(close[image]) < kLeastGroupImages ? 0 : close[image].size() / 2);
  });
  std::vector<bool> chosen(images);
  for (size_t image = 0; image < images; ++image) {
    const auto keyframe = std::ranges::find_if(close[image], [&](int other) { return chosen[other]; });
    chosen[image] = keyframe == close[image].end();
    if (!chosen[image]) keyframe_of_[image] = *keyframe;
    has_all_ = has_all_ && chosen[image];
  }
}

std::vector<Track> Keyframes::tracks_for_cameras(std::span<const View> views,
                                                 std::vector<Track> tracks) const {
  for (Track& track : tracks) std::erase_if(track, [&](Point point) { return !contains(point.object); });
  std::erase_if(tracks, [](const Track& track) { return track.size() < 2; });
  return matchlift::tracks_for_cameras(views, std::move(tracks));
}

std::vector<FittedMap> Keyframes::pairs(std::span<const View> views, std::vector<FittedMap> given,
                                        const std::vector<Track>& tracks, const MatchingOptions& options,
                                        unsigned seed, const Execution& execution) const {
  if (has_all_) return given;
  const TrackMembers members(views.size(), tracks);
  std::set<ImagePair> chosen;
  for (int a = 0; a < std::ssize(views); ++a) {
    for (const int b : members.most_shared(a, kStartingPairs)) chosen.insert(std::minmax(a, b));
  }
  std::vector<FittedMap> implied;
  for (const auto& [a, b] : chosen) implied.push_back({members.implied_map(a, b)});
  execution.for_each(static_cast<int>(implied.size()), [&](int k) {
    const auto& [a, b, matches] = implied[k].map;
    implied[k].model = fit_model({views[a].points, views[b].points, matches},
                                 pixel_tolerance(views[a], views[b], options), seed);
  });
  return implied;
}

std::vector<Camera> Keyframes::all_cameras(std::span<const View> views, const std::vector<Track>& tracks,
                                           const MatchingOptions& options, CameraSet set,
                                           const Execution& execution) const {
  std::vector<Camera> cameras = set.cameras;
  std::map<int, std::vector<int>> others;  // by group
  for (int image = 0; image < std::ssize(views); ++image) {
    const int group = cameras[keyframe_of_[image]].group;
    if (!contains(image) && group >= 0) others[group].push_back(image);
  }
  for (const auto& entry : others) {
    const Mapper mapper(views, tracks, options, entry.first, set);
    execution.for_each(static_cast<int>(entry.second.size()), [&](int k) {
      const int image = entry.second[k];
      if (const std::optional<Mapper::Resection> found = mapper.resect(image)) {
        cameras[image] = found->camera;
        cameras[image].doubtful = set.cameras[keyframe_of_[image]].doubtful;
      }
    });
  }
  return cameras;
}

}  // namespace matchlift
