#include "propose/follow.h"

#include <utility>

#include "geometry/thinned.h"
#include "remote/remote_tracks.h"

namespace matchlift {
namespace {

constexpr int kPointsWanted = 1500;  // in tracks, for each image
// That an image's tracks imply. Only one among hundreds of close views has as many, and following short
// tracks into it would add a few per cent for half as much time again.
constexpr int64_t kMatchesWanted = 400'000;
constexpr size_t kChunkPoints = 2000;

std::vector<bool> full_images(const Model& model) {
  std::vector<int64_t> matches(model.set.images());
  for (const Track& track : model.tracks().all()) {
    for (const Point& point : track) matches[point.object] += std::ssize(track) - 1;
  }
  std::vector<bool> is_full;
  for (const int64_t count : matches) is_full.push_back(count >= kMatchesWanted);
  return is_full;
}

// A track of one point for each that is to start one.
std::vector<Track> starting_points(std::span<const View* const> sources, const Model& model,
                                   const std::vector<bool>& is_due) {
  const Tracks& tracks = model.tracks();
  std::vector<Track> starts;
  for (int image = 0; image < model.set.images(); ++image) {
    const int lacking = kPointsWanted - tracks.count_in(image);
    if (!is_due[image] || tracks.count_in(image) == 0 || lacking < 2) continue;
    std::vector<int> free;
    for (int index = 0; index < std::ssize(sources[image]->points); ++index) {
      if (tracks.of({image, index}) < 0 && model.still[{image, index}] == 0) free.push_back(index);
    }
    for (const int index : thinned(std::move(free), lacking)) starts.push_back({{image, index}});
  }
  return starts;
}

// The numbers of the tracks, in chunks whose tracks read the same parts of the same pictures.
std::vector<std::vector<int>> neighbours_together(std::span<const Followed> all, std::span<const int> wanted,
                                                  const CameraSet& set) {
  constexpr int kBands = 12;
  std::vector<std::tuple<int, int, float, int>> keys;
  for (const int k : wanted) {
    const Point point = all[k].known.front();
    const auto [x, y] = set.position(point);
    keys.emplace_back(point.object,
                      cvFloor(kBands * y / static_cast<float>(set.views[point.object].size.height)), x, k);
  }
  std::ranges::sort(keys);
  std::vector<std::vector<int>> chunks;
  for (size_t points = kChunkPoints; const auto& [image, band, x, k] : keys) {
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

Follower::Follower(std::span<const View* const> sources, std::span<View> views,
                   const internal::JointOptions& options, const Execution& execution)
    : sources_(sources), views_(views), courier_(options.courier) {
  if (std::ranges::any_of(sources, [](const View* view) {
        return view->picture.pixels.empty() || view->picture.full_size != view->size;
      }))
    return;
  pyramids_.resize(sources.size());
  execution.for_each(static_cast<int>(sources.size()),
                     [&](int k) { pyramids_[k] = Pyramid(sources[k]->picture, options.scratch); });
}

Member Follower::member_at(Point point) const {
  const StoredFix& fix = fixes_[point];
  const auto [a, b, c, d] = fix.frame;
  return {point,
          views_[point.object].points[point.index],
          {fix.reference, fix.reference.object >= 0 && unlike_[point] == 0, {a, b, c, d}}};
}

void Follower::store(const Member& member) {
  StoredFix& fix = fixes_.at(member.point);
  fix.reference = member.fix.reference;
  for (size_t k = 0; k < fix.frame.size(); ++k) fix.frame[k] = Eigen::half(member.fix.frame.val[k]);
  unlike_.at(member.point) = member.fix.is_aligned ? 0 : 1;
}

std::vector<Proposal> Follower::run(const Model& model, const PointFlags& moving,
                                    const std::vector<bool>& is_due, bool follows,
                                    const Execution& execution) {
  if (pyramids_.empty()) return {};
  const std::vector<Track>& tracks = model.tracks().all();
  const std::vector<Track> starts = follows ? starting_points(sources_, model, is_due) : std::vector<Track>();
  std::vector<Followed> all;
  all.reserve(tracks.size() + starts.size());
  for (const auto* some : {&tracks, &starts}) {
    for (const Track& track : *some) all.push_back({track});
  }
  const auto may_follow = [&](int k) {
    return follows && (k >= std::ssize(tracks) || !track_moves(tracks[k], moving));
  };
  std::vector<int> wanted;
  for (int k = 0; k < std::ssize(all); ++k) {
    const Point reference = fixes_[all[k].known.front()].reference;
    const auto has_changed = [&](Point point) {
      return reference.object < 0 || fixes_[point].reference != reference;
    };
    if (std::ranges::any_of(all[k].known, has_changed) ||
        (std::ranges::any_of(all[k].known, [&](Point point) { return is_due[point.object]; }) &&
         may_follow(k)))
      wanted.push_back(k);
  }

  const std::vector<bool> is_full = full_images(model);
  fixes_.grow(views_);
  unlike_.grow(views_);
  std::vector<std::vector<cv::Point2f>> moved;  // apart from the views, which the model is reading
  for (const View& view : views_) moved.push_back(view.points);
  const std::vector<std::vector<int>> chunks = neighbours_together(all, wanted, model.set);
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
  const Images images{sources_, pyramids_, model, is_full};
  if (courier_ != nullptr) {
    align_on_workers(images, chunks, task_of, take, *courier_, execution);
  } else {
    execution.for_each(static_cast<int>(chunks.size()), [&](int chunk) {
      for (const int k : chunks[chunk]) {
        TrackTask task = task_of(k);
        take(k, align_track(images, std::move(task.members), task.follows));
      }
    });
  }
  for (size_t image = 0; image < views_.size(); ++image) views_[image].points = std::move(moved[image]);

  std::vector<float> pixels;
  for (const Pyramid& pyramid : pyramids_) pixels.push_back(pyramid.pixel());
  Landings landings = land(std::move(all), pixels, model.set, views_, execution);
  fixes_.grow(views_);
  unlike_.grow(views_);
  for (const Member& member : landings.added) store(member);
  return std::move(landings.proposals);
}

}  // namespace matchlift
