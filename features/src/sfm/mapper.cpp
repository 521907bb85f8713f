#include "sfm/mapper.h"

#include <algorithm>
#include <map>
#include <set>

#include "sfm/pose.h"
#include "thresholds.h"

namespace matchlift {
namespace {

// A group that has grown by this ratio is adjusted as a whole, and an image that sees this ratio more 3-D
// points than when it failed is tried again.
constexpr double kGrowth = 1.25;
constexpr size_t kRecentCameras = 4;      // adjusted together in between
constexpr size_t kMostObservations = 12;  // of a 3-D point; more barely move it
constexpr int kMostResected = 1000;       // 3-D points, for one pose
constexpr int kQuickIterations = 6;
constexpr int kPatientIterations = 25;
// A lens of its own is more freedom, so it must lower the cost to this share of a shared lens's.
constexpr double kOwnLensCost = 0.8;

}  // namespace

Mapper::Mapper(std::span<const View> views, const std::vector<Track>& tracks, const MatchingOptions& options,
               int group, CameraSet& set)
    : views_(views),
      tracks_(tracks),
      options_(options),
      group_(group),
      set_(set),
      members_(views.size()),
      points_in_sight_(views.size()),
      points_(tracks.size()) {
  for (int track = 0; track < std::ssize(tracks); ++track) {
    for (const Point& point : tracks[track]) members_[point.object].push_back({track, point.index});
  }
  for (int image = 0; image < std::ssize(views); ++image) {
    if (is_registered(image)) images_.push_back(image);
  }
  triangulate_tracks(images_);
}

Fit Mapper::grow() {
  if (images_.size() < 2 || !adjust(images_, kQuickIterations)) return drop_poor_cameras();
  std::vector<int> failed_with(views_.size());  // 3-D points in sight at the last failure
  for (size_t adjusted = images_.size();;) {
    int next = -1;
    for (int image = 0; image < std::ssize(views_); ++image) {
      const bool worth_a_try =
          points_in_sight_[image] >= std::max<double>(kLeastSupport, kGrowth * failed_with[image]);
      if (worth_a_try && (next < 0 || points_in_sight_[image] > points_in_sight_[next]) &&
          is_available(image))
        next = image;
    }
    if (next < 0) break;
    // An image that sees few new tracks rests on the group, and barely extends it.
    const bool extends = points_in_sight_[next] * kGrowth < static_cast<double>(members_[next].size());
    if (!register_image(next)) {
      failed_with[next] = points_in_sight_[next];
    } else if (static_cast<double>(images_.size()) >= kGrowth * static_cast<double>(adjusted)) {
      adjust(images_, images_.size() <= 2 * kRecentCameras ? kPatientIterations : kQuickIterations);
      adjusted = images_.size();
    } else if (extends) {
      adjust(std::span(images_).last(kRecentCameras), kQuickIterations);
    }
  }
  adjust_all();
  return drop_poor_cameras();
}

std::optional<double> Mapper::adjust_all() { return adjust(images_, kPatientIterations); }

bool Mapper::unshare_lenses_if_better() {
  const CameraSet shared = set_;
  for (const int image : images_) give_own_lens(image);
  if (set_.lens_of == shared.lens_of) return false;
  const std::vector<int> own = std::exchange(set_.lens_of, shared.lens_of);
  const std::optional<double> shared_cost = adjust(images_, 1);
  set_.lens_of = own;
  const std::optional<double> own_cost = adjust(images_, kQuickIterations);
  if (shared_cost && own_cost && *own_cost < kOwnLensCost * *shared_cost) return true;
  set_ = shared;
  triangulate_tracks(images_);
  return false;
}

// A lens is numbered by its first image, so the others that share it may need another number.
void Mapper::give_own_lens(int image) {
  const int old = std::exchange(set_.lens_of[image], -1);
  std::ranges::replace(set_.lens_of, old,
                       static_cast<int>(std::ranges::find(set_.lens_of, old) - set_.lens_of.begin()));
  set_.lens_of[image] = image;
}

// A larger group may take an image from a smaller one, which is how groups that meet become one.
bool Mapper::is_available(int image) const {
  const int owner = set_.cameras[image].group;
  return owner < 0 || (owner != group_ && set_.size_of(owner) <= std::ssize(images_));
}

Ray Mapper::ray(Point point) const {
  const View& view = views_[point.object];
  return {set_.cameras[point.object], view.points[point.index], pixel_tolerance(view, options_)};
}

double Mapper::error(int track, Point point) const {
  const std::optional<cv::Vec3d>& position = points_[track];
  return position ? reprojection_error(homogeneous(*position), ray(point)) : HUGE_VAL;
}

// Spread evenly among them, if there are more than it takes.
Track Mapper::registered_points(const Track& track) const {
  Track all;
  std::ranges::copy_if(track, std::back_inserter(all),
                       [&](Point point) { return is_registered(point.object); });
  if (all.size() <= kMostObservations) return all;
  for (size_t k = 0; k < kMostObservations; ++k) all[k] = all[k * (all.size() - 1) / (kMostObservations - 1)];
  all.resize(kMostObservations);
  return all;
}

std::vector<Ray> Mapper::rays(const Track& track) const {
  std::vector<Ray> all;
  for (const Point& point : registered_points(track)) all.push_back(ray(point));
  return all;
}

void Mapper::triangulate_tracks(std::span<const int> moved) {
  std::vector<bool> done(tracks_.size());
  for (const int image : moved) {
    for (const auto [track, index] : members_[image]) {
      if (done[track]) continue;
      done[track] = true;
      std::vector<Ray> agreeing = rays(tracks_[track]);
      const std::optional<WorldPoint> point = triangulate_robustly(agreeing, kRoughError);
      const bool found = point && has_parallax(*point, agreeing);
      if (found != points_[track].has_value()) {
        for (const Point& other : tracks_[track]) points_in_sight_[other.object] += found ? 1 : -1;
      }
      points_[track] = found ? std::optional(euclidean(*point)) : std::nullopt;
    }
  }
}

std::optional<double> Mapper::adjust(std::span<const int> free, int iterations) {
  constexpr int kOwnTracks = 300;  // of an image, where it is not among their spread points
  std::map<int, std::set<Point>> chosen;
  for (const int image : free) {
    int count = 0;
    for (const auto [track, index] : members_[image]) {
      if (points_[track] && (count++ < kOwnTracks || tracks_[track].size() <= kMostObservations))
        chosen[track].insert({image, index});
    }
  }
  std::vector<Observation> observations;
  for (auto& [track, points] : chosen) {
    for (const Point& point : registered_points(tracks_[track])) points.insert(point);
    for (const Point& point : points) {
      std::optional<cv::Vec3d>& position = points_[track];
      if (position && error(track, point) <= 2 * kRoughError)
        observations.push_back({point.object, views_[point.object].points[point.index], &*position});
    }
  }
  // Two views leave the focal length open whenever their axes meet, and a part cannot speak for a shared
  // lens.
  const bool whole = free.size() == images_.size() && std::ssize(free) >= kLeastGroupImages;
  const std::optional<double> cost = adjust_bundle(
      views_, options_, observations, free, whole ? Intrinsics::kFree : Intrinsics::kFixed, set_, iterations);
  triangulate_tracks(free);
  return cost;
}

std::optional<Mapper::Resection> Mapper::resect(int image) const {
  const View& view = views_[image];
  std::vector<cv::Point2f> pixels;
  std::vector<cv::Vec3d> points;
  for (size_t k = 0; k < members_[image].size(); k += 1 + points_in_sight_[image] / kMostResected) {
    const auto [track, index] = members_[image][k];
    if (const std::optional<cv::Vec3d>& point = points_[track]) {
      pixels.push_back(view.points[index]);
      points.push_back(*point);
    }
  }
  if (std::ssize(points) < kLeastSupport) return std::nullopt;
  const auto sibling =
      std::ranges::find(images_, set_.lens_of[image], [&](int other) { return set_.lens_of[other]; });
  Camera start{sibling == images_.end() ? set_.cameras[image].lens : set_.cameras[*sibling].lens};
  start.group = group_;

  const float rough = static_cast<float>(kRoughError) * pixel_tolerance(view, options_);
  const auto count_within = [&](const Camera& camera, double limit) {
    int count = 0;
    for (size_t k = 0; k < points.size(); ++k) {
      const std::optional<cv::Point2d> seen = camera.project(points[k]);
      count += seen && cv::norm(*seen - cv::Point2d(pixels[k])) < limit ? 1 : 0;
    }
    return count;
  };
  const auto estimate = [&](Intrinsics intrinsics) {
    const AbsolutePose found = find_absolute_pose(start, pixels, points, rough, intrinsics);
    CameraSet alone{{found.camera}, {0}};
    std::vector<Observation> observations;
    for (const int k : found.inliers) observations.push_back({0, pixels[k], &points[k]});
    adjust_bundle({&view, 1}, options_, observations, alone.lens_of, intrinsics, alone);
    return alone.cameras.front();
  };
  const bool knows_lens = sibling != images_.end() || view.lens;
  Camera camera = estimate(knows_lens ? Intrinsics::kFixed : Intrinsics::kFree);
  const double needed =
      std::max<double>(kLeastSupport, (1 - kAgreeingShare) * static_cast<double>(points.size()));
  bool zoomed = false;
  if (const int close = count_within(camera, rough / 2);
      knows_lens && close < kAgreeingShare * static_cast<double>(points.size())) {
    const Camera other = estimate(Intrinsics::kFree);
    zoomed = count_within(other, rough / 2) > kGrowth * close + kLeastSupport;
    if (zoomed) camera = other;
  }
  return count_within(camera, rough) >= needed ? std::optional(Resection{camera, zoomed}) : std::nullopt;
}

bool Mapper::register_image(int image) {
  const std::optional<Resection> found = resect(image);
  if (!found) return false;
  set_.cameras[image] = found->camera;
  if (found->zoomed) give_own_lens(image);
  images_.push_back(image);
  triangulate_tracks({&image, 1});
  return true;
}

std::vector<std::pair<cv::Point2f, double>> Mapper::depths_in(int image) const {
  std::vector<std::pair<cv::Point2f, double>> depths;
  for (const auto [track, index] : members_[image]) {
    if (const std::optional<cv::Vec3d>& point = points_[track];
        point && error(track, {image, index}) <= kRoughError)
      depths.emplace_back(views_[image].points[index], cv::norm(*point - set_.cameras[image].centre()));
  }
  return depths;
}

Fit Mapper::drop_poor_cameras() {
  Fit fit{.weakest = INT_MAX};
  std::vector<int> poor;
  for (const int image : images_) {
    Fit own;
    for (const auto [track, index] : members_[image]) {
      if (!points_[track]) {  // it is no test if it fits, and only lacks the parallax for a 3-D point
        const std::vector<Ray> all = rays(tracks_[track]);
        if (all.size() < 2 || worst_reprojection_error(triangulate(all), all) <= 1) continue;
      }
      const double miss = error(track, {image, index});
      ++own.tested;
      own.explained += miss <= 1 ? 1 : 0;
      own.score += 1 / (1 + std::pow(miss / kNoise, 2));
    }
    fit.tested += own.tested;
    if (own.explained < std::max<double>(kLeastSupport, kAgreeingShare * own.tested)) {
      poor.push_back(image);
      continue;
    }
    fit = {fit.images + 1, fit.tested, fit.explained + own.explained, std::min(fit.weakest, own.explained),
           fit.score + own.score};
  }
  for (const int image : fit.images < kLeastGroupImages ? images_ : poor) set_.cameras[image].group = -1;
  std::erase_if(images_, [&](int image) { return !is_registered(image); });
  return images_.empty() ? Fit() : fit;
}

}  // namespace matchlift
