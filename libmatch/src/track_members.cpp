#include "matchlift/track_members.h"

#include <algorithm>

#include "matchlift/error.h"

namespace matchlift {

TrackMembers::TrackMembers(size_t images, const std::vector<Track>& tracks)
    : tracks_(tracks), members_(images) {
  std::vector<size_t> counts(images);
  for (const Track& track : tracks) {
    for (const Point& point : track) {
      internal::require_index("a track's image", point.object, images);
      ++counts[point.object];
    }
  }
  for (size_t image = 0; image < images; ++image) members_[image].reserve(counts[image]);
  for (int track = 0; track < std::ssize(tracks); ++track) {
    for (const Point& point : tracks[track]) members_[point.object].emplace_back(track, point.index);
  }
}

Map TrackMembers::implied_map(int a, int b) const {
  Map map{a, b};
  auto other = members_[b].begin();
  for (const auto& [track, index] : members_[a]) {
    while (other != members_[b].end() && other->first < track) ++other;
    if (other != members_[b].end() && other->first == track) map.matches.push_back({index, other->second});
  }
  return map;
}

std::vector<int> TrackMembers::most_shared(int image, int count, double least_share) const {
  std::vector<int> shared(members_.size());
  for (const auto& member : members_[image]) {
    for (const Point& point : tracks_[member.first]) ++shared[point.object];
  }
  std::vector<int> images;
  for (int other = 0; other < std::ssize(shared); ++other) {
    if (other != image && shared[other] > least_share * shared[image]) images.push_back(other);
  }
  std::ranges::stable_sort(images, std::greater{}, [&](int other) { return shared[other]; });
  images.resize(std::min<size_t>(count, images.size()));
  return images;
}

}  // namespace matchlift
