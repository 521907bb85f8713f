#include "sources/follow.h"

#include <bit>
#include <utility>

#include "thinned.h"

namespace matchlift {
namespace {

constexpr int kPointsWanted = 1500;  // in tracks, for each image
// That an image's tracks imply. Only one among hundreds of close views has as many, and following short
// tracks into it would add a few per cent for half as much time again.
constexpr int64_t kMatchesWanted = 400'000;
constexpr size_t kChunkPoints = 2000;

std::vector<bool> full_images(const Scene& scene) {
  std::vector<int64_t> matches(scene.set.images());
  for (const Track& track : scene.tracks().all()) {
    for (const Point& point : track) matches[point.object] += std::ssize(track) - 1;
  }
  std::vector<bool> is_full;
  for (const int64_t count : matches) is_full.push_back(count >= kMatchesWanted);
  return is_full;
}

// A track of one point for each that is to start one.
std::vector<Track> starting_points(const Scene& scene, const std::vector<bool>& is_due) {
  const Tracks& tracks = scene.tracks();
  std::vector<Track> starts;
  for (int image = 0; image < scene.set.images(); ++image) {
    const int lacking = kPointsWanted - tracks.count_in(image);
    if (!is_due[image] || tracks.count_in(image) == 0 || lacking < 2) continue;
    std::vector<int> free;
    for (int index = 0; index < std::ssize(scene.images[image]->points); ++index) {
      if (tracks.of({image, index}) < 0 && scene.still[{image, index}] == 0) free.push_back(index);
    }
    for (const int index : thinned(std::move(free), lacking)) starts.push_back({{image, index}});
  }
  return starts;
}

// The numbers of the tracks, in chunks whose tracks read the same parts of the same pictures.
std::vector<std::vector<int>> neighbours_together(std::span<const Followed> all, std::span<const int> wanted,
                                                  const CameraSet& set) {
  constexpr int kBands = 12;
  // Tracks whose middles are an eighth of their length apart read much the same pictures.
  constexpr size_t kSpansInTrack = 8;
  std::vector<std::tuple<ImagePair, int, float, int>> keys;
  for (const int k : wanted) {
    const std::span track = all[k].known;
    const Point point = track[track.size() / 2];
    const auto [x, y] = set.position(point);
    const auto span = static_cast<int>(std::bit_ceil(1 + track.size() / kSpansInTrack));
    keys.emplace_back(ImagePair(point.object / span * span, span),
                      cvFloor(kBands * y / static_cast<float>(set.views[point.object].size.height)), x, k);
  }
  std::ranges::sort(keys);
  std::vector<std::vector<int>> chunks;
  for (size_t points = kChunkPoints; const auto& [images, band, x, k] : keys) {
    if (points >= kChunkPoints) {
      chunks.emplace_back();
      points = 0;
    }
    chunks.back().push_back(k);
    points += std::max<size_t>(all[k].known.size(), kNearImages);  // a short one is followed
  }
  return chunks;
}

}  // namespace

Follower::Follower(Scene& scene, const Executor& executor, const Execution& execution)
    : scene_(scene), executor_(executor) {
  if (std::ranges::any_of(scene.images, [](const View* view) {
        return view->picture.pixels.empty() || view->picture.full_size != view->size;
      }))
    return;
  pyramids_.resize(scene.images.size());
  execution.for_each(static_cast<int>(scene.images.size()),
                     [&](int k) { pyramids_[k] = Pyramid(scene.images[k]->picture, executor.scratch); });
}

Member Follower::member_at(Point point) const {
  const StoredPatch& patch = patches_[point];
  const auto [a, b, c, d] = patch.frame;
  return {point,
          scene_.views[point.object].points[point.index],
          {patch.reference, patch.reference.object >= 0 && scene_.unlike[point] == 0, {a, b, c, d}}};
}

void Follower::store(const Member& member) {
  StoredPatch& patch = patches_.at(member.point);
  patch.reference = member.patch.reference;
  for (size_t k = 0; k < patch.frame.size(); ++k) patch.frame[k] = Eigen::half(member.patch.frame.val[k]);
  scene_.unlike.at(member.point) = member.patch.is_aligned ? 0 : 1;
}

std::vector<Candidate> Follower::run(const std::vector<bool>& is_due, bool follows,
                                     const Execution& execution) {
  if (pyramids_.empty()) return {};
  const std::vector<Track>& tracks = scene_.tracks().all();
  const std::vector<Track> starts = follows ? starting_points(scene_, is_due) : std::vector<Track>();
  std::vector<Followed> all;
  all.reserve(tracks.size() + starts.size());
  for (const auto* some : {&tracks, &starts}) {
    for (const Track& track : *some) all.push_back({track});
  }
  const auto may_follow = [&](int k) {
    return follows && (k >= std::ssize(tracks) || !track_moves(tracks[k], scene_.moving));
  };
  std::vector<int> wanted;
  for (int k = 0; k < std::ssize(all); ++k) {
    const Point reference = patches_[all[k].known.front()].reference;
    const auto has_changed = [&](Point point) {
      return reference.object < 0 || patches_[point].reference != reference;
    };
    if (std::ranges::any_of(all[k].known, has_changed) ||
        (std::ranges::any_of(all[k].known, [&](Point point) { return is_due[point.object]; }) &&
         may_follow(k)))
      wanted.push_back(k);
  }

  const std::vector<bool> is_full = full_images(scene_);
  patches_.grow(scene_.views);
  scene_.unlike.grow(scene_.views);
  std::vector<std::vector<cv::Point2f>> moved;  // apart from the views, which the model is reading
  for (const View& view : scene_.views) moved.push_back(view.points);
  const std::vector<std::vector<int>> chunks = neighbours_together(all, wanted, scene_.set);
  const auto task_of = [&](int k) {
    TrackTask task{.follows = may_follow(k)};
    for (const Point& point : all[k].known) task.members.push_back(member_at(point));
    return task;
  };
  const auto take = [&](int k, const Members& members) {
    // No descriptor match supports a track that starts here, so it needs three views.
    if (k >= std::ssize(tracks) && std::ssize(members) < kLeastGroupImages) {
      all[k] = {};
      return;
    }
    for (const Member& member : members) {
      if (member.point.index < 0) {
        all[k].further.push_back(member);
      } else {
        moved[member.point.object][member.point.index] = member.position;
        store(member);
      }
    }
  };
  executor_.align_tracks({{pyramids_, scene_, is_full}, chunks, task_of, take}, execution);
  for (size_t image = 0; image < scene_.views.size(); ++image)
    scene_.views[image].points = std::move(moved[image]);

  std::vector<float> pixels;
  for (const Pyramid& pyramid : pyramids_) pixels.push_back(pyramid.pixel());
  Landings landings = land(std::move(all), pixels, scene_.set, scene_.views, execution);
  patches_.grow(scene_.views);
  scene_.unlike.grow(scene_.views);
  for (const Member& member : landings.added) store(member);
  return std::move(landings.candidates);
}

}  // namespace matchlift
