#include "track_index.h"

#include <algorithm>
#include <climits>

#include "matchlift/error.h"
#include "thinned.h"

namespace matchlift {

TrackIndex::TrackIndex(size_t images, std::span<const Track> tracks)
    : tracks_(tracks), members_(images), track_of_(images) {
  std::vector<size_t> counts(images);
  std::vector<int> sizes(images);
  for (const Track& track : tracks) {
    for (const auto [image, index] : track) {
      internal::require_index("a track's image", image, images);
      internal::require_index("a track's point", index, INT_MAX);
      ++counts[image];
      sizes[image] = std::max(sizes[image], index + 1);
    }
  }
  for (size_t image = 0; image < images; ++image) {
    members_[image].reserve(counts[image]);
    track_of_[image].assign(sizes[image], -1);
  }
  for (int track = 0; track < std::ssize(tracks); ++track) {
    for (const auto [image, index] : tracks[track]) {
      members_[image].emplace_back(track, index);
      track_of_[image][index] = track;
    }
  }
}

std::vector<Match> TrackIndex::implied(int a, int b) const {
  std::vector<Match> matches;
  auto other = members_[b].begin();
  for (const auto& [track, index] : members_[a]) {
    while (other != members_[b].end() && other->first < track) ++other;
    if (other != members_[b].end() && other->first == track) matches.push_back({index, other->second});
  }
  return matches;
}

std::vector<double> TrackIndex::shares(int image) const {
  constexpr size_t kMostVisited = 200'000;  // points
  constexpr size_t kLeastSample = 200;      // tracks
  std::vector<const Track*> own;
  size_t points = 1;
  for (const int track : track_of_[image]) {
    if (track >= 0) points += own.emplace_back(&tracks_[track])->size();
  }
  own = thinned(own, std::max(kLeastSample, own.size() * kMostVisited / points));
  std::vector<int> counts(members_.size());
  for (const Track* track : own) {
    for (const Point& point : *track) ++counts[point.object];
  }
  std::vector<double> found(counts.begin(), counts.end());
  for (double& share : found) share /= std::max(1, counts[image]);
  return found;
}

std::vector<int> TrackIndex::most_shared(int image, int count, double least_share) const {
  const std::vector<double> share = shares(image);
  std::vector<int> images;
  for (int other = 0; other < std::ssize(share); ++other) {
    if (other != image && share[other] > least_share) images.push_back(other);
  }
  const auto end = images.begin() + std::min<ptrdiff_t>(count, std::ssize(images));
  std::ranges::partial_sort(images, end, {}, [&](int other) { return std::pair(-share[other], other); });
  return {images.begin(), end};
}

}  // namespace matchlift
