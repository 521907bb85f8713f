#include "sfm/mapper.h"

#include <algorithm>
#include <map>
#include <opencv2/core.hpp>

#include "base/chunks.h"
#include "geometry/lens_model.h"
#include "sfm/pose.h"
#include "thinned.h"

namespace matchlift {
namespace {

// A group that has grown by this ratio is adjusted as a whole. So much more in sight makes an image that
// failed worth another try, and an image that sees within this ratio of the best one's is registered along
// with it.
constexpr double kGrowth = 1.3;
constexpr size_t kRecentCameras = 4;  // adjusted together in between
constexpr int kMostResected = 400;    // 3-D points, for one pose
constexpr int kLeastResected = 6;     // twice a sample; matches with no 3-D point make up the support
constexpr double kFarthest = 5000;    // baselines
constexpr int kTracksPerChunk = 100;

}  // namespace

Mapper::Mapper(const std::vector<Track>& tracks, int group, CameraSet& set, const Execution& execution,
               double slack)
    : tracks_(tracks),
      group_(group),
      set_(set),
      execution_(execution),
      slack_(slack),
      images_(set.images_of(group)),
      members_(set.images()),
      points_in_sight_(set.images()),
      points_(tracks.size()),
      has_depth_(tracks.size()) {
  const auto is_high = [&](Point point) {
    return 2 * set.position(point).y < static_cast<float>(set.views[point.object].size.height);
  };
  for (int track = 0; track < std::ssize(tracks); ++track) {
    if (set.freedom.sky_drifts && std::ranges::all_of(tracks[track], is_high)) continue;
    for (const Point& point : tracks[track]) members_[point.object].push_back({track, point.index});
  }
  triangulate_tracks(images_);
}

std::vector<int> Mapper::next_images(const std::vector<int>& failed_with) const {
  std::vector<int> next = set_.images_of(-1);
  std::erase_if(next, [&](int image) {
    return points_in_sight_[image] < std::max<double>(kLeastResected, kGrowth * failed_with[image]);
  });
  std::ranges::stable_sort(next, std::greater{}, [&](int image) { return points_in_sight_[image]; });
  size_t count = std::min<size_t>(next.size(), cvCeil((kGrowth - 1) * static_cast<double>(images_.size())));
  while (count > 1 && kGrowth * points_in_sight_[next[count - 1]] < points_in_sight_[next.front()]) --count;
  next.resize(count);
  return next;
}

bool Mapper::grow() {
  const size_t before = images_.size();
  std::vector<int> failed_with(set_.images());  // 3-D points in sight at the last failure
  size_t adjusted = before;
  for (std::vector<int> next; !(next = next_images(failed_with)).empty();) {
    std::vector<std::optional<Resection>> found(next.size());
    execution_.for_each(static_cast<int>(next.size()), [&](int k) { found[k] = resect(next[k]); });
    size_t added = 0;
    for (size_t k = 0; k < next.size(); ++k) {
      failed_with[next[k]] = points_in_sight_[next[k]];
      if (const std::optional<Resection>& resection = found[k]) {
        set_.cameras[next[k]] = resection->camera;
        if (resection->zoomed) set_.give_own_lens(next[k]);
        images_.push_back(next[k]);
        ++added;
      }
    }
    if (added == 0) continue;
    triangulate_tracks(std::span(images_).last(added));
    if (static_cast<double>(images_.size()) >= kGrowth * static_cast<double>(adjusted)) {
      adjust(images_, images_.size() <= 2 * kRecentCameras ? kPatient : kQuick);
      adjusted = images_.size();
    } else {
      adjust(std::span(images_).last(std::min(images_.size(), std::max(added, kRecentCameras))), kQuick);
    }
  }
  return images_.size() > before;
}

double Mapper::error(int track, Point point) const {
  const std::optional<WorldPoint>& position = points_[track];
  if (!position) return HUGE_VAL;
  // In the picture itself, since an angle would favour whichever lens squeezes it.
  const Camera& camera = set_.cameras[point.object];
  const cv::Vec3d seen = camera.rotation * cv::Vec3d(position->val) + (*position)[3] * camera.translation;
  return cv::norm(miss_of(camera.lens, seen, set_.position(point))) / set_.tolerance(point.object);
}

Track Mapper::registered_points(const Track& track) const {
  Track all;
  std::ranges::copy_if(track, std::back_inserter(all),
                       [&](Point point) { return is_registered(point.object); });
  return all;
}

std::vector<int> Mapper::tracks_in(std::span<const int> images) const {
  std::vector<bool> is_seen(tracks_.size());
  std::vector<int> found;
  for (const int image : images) {
    for (const auto [track, index] : members_[image]) {
      if (!is_seen[track]) found.push_back(track);
      is_seen[track] = true;
    }
  }
  return found;
}

void Mapper::triangulate_tracks(std::span<const int> images) {
  const std::vector<int> tracks = tracks_in(images);
  const std::vector<uint8_t> had_depth = has_depth_;
  for_each_in_chunks(static_cast<int>(tracks.size()), kTracksPerChunk, execution_, [&](int k) {
    std::vector<Ray> rays;
    for (const Point& point : thinned(registered_points(tracks_[tracks[k]]), kMostRays))
      rays.push_back(set_.ray(point));
    const size_t all = rays.size();
    const std::optional<WorldPoint> point = triangulate_robustly(rays, kRoughError * slack_);
    std::erase_if(rays, [&](const Ray& ray) {
      return !point || reprojection_error(*point, ray) > kRoughError * slack_;
    });
    const bool is_found = point && 2 * rays.size() > all;
    points_[tracks[k]] = is_found ? point : std::nullopt;
    has_depth_[tracks[k]] = is_found && has_rough_depth(*point, rays) ? 1 : 0;
  });
  for (const int track : tracks) {
    if (has_depth_[track] == had_depth[track]) continue;
    for (const Point& point : tracks_[track])
      points_in_sight_[point.object] += has_depth_[track] - had_depth[track];
  }
}

// Whether no other group has more images through the lens of its first.
bool Mapper::has_most_of_its_lens() const {
  std::map<int, int> users;  // by group
  for (int image = 0; image < set_.images(); ++image) {
    if (set_.group(image) >= 0 && set_.lens_of[image] == set_.lens_of[images_.front()])
      ++users[set_.group(image)];
  }
  return std::ranges::all_of(users, [&](const auto& entry) { return entry.second <= users.at(group_); });
}

// Each point has its observations in the free images, and a few in the others to hold it.
std::vector<BundlePoint> Mapper::bundle_points(std::span<const int> free) const {
  std::vector<bool> is_free(set_.images());
  for (const int image : free) is_free[image] = true;
  std::vector<int> tracks = tracks_in(free);
  std::erase_if(tracks, [&](int track) { return !points_[track]; });
  std::vector<BundlePoint> points(tracks.size());
  for_each_in_chunks(static_cast<int>(tracks.size()), kTracksPerChunk, execution_, [&](int k) {
    Track seen;
    Track held;
    for (const Point& point : registered_points(tracks_[tracks[k]]))
      (is_free[point.object] ? seen : held).push_back(point);
    std::ranges::copy(thinned(std::move(held), kMostRays / 2), std::back_inserter(seen));
    std::erase_if(seen, [&](Point point) { return error(tracks[k], point) > 2 * kRoughError * slack_; });
    if (seen.size() < 2) return;
    // A point at infinity is put merely far away.
    const WorldPoint& point = points_[tracks[k]].value();
    const cv::Vec3d centre = set_.cameras[seen.front().object].centre();
    const cv::Vec3d sight = towards(point, centre);
    double baseline = 0;
    for (const Point& other : seen)
      baseline = std::max(baseline, cv::norm(set_.cameras[other.object].centre() - centre));
    if (baseline > 0)
      points[k] = {centre + sight / std::max(point[3], cv::norm(sight) / (kFarthest * baseline)),
                   std::move(seen)};
  });
  return points;
}

void Mapper::polish(StoppingRule stopping) {
  const std::vector<double> all = errors();
  if (!all.empty()) adjust(images_, stopping, std::clamp(median_of(all), kNoise / 10, kNoise));
}

void Mapper::adjust(std::span<const int> images, StoppingRule stopping, double noise) {
  const std::vector<int> free = set_.not_held(images);
  std::vector<BundlePoint> points = bundle_points(free);
  // Two views leave the focal length open whenever their axes meet, and a few images cannot determine a
  // shared lens.
  const bool is_whole =
      images.size() == images_.size() && std::ssize(images) >= set_.least_group() && has_most_of_its_lens();
  adjust_bundle(free, {is_whole, stopping, noise * slack_}, set_, points, execution_);
  triangulate_tracks(free);
}

std::optional<Mapper::Resection> Mapper::resect(int image) const {
  std::vector<Member> members;
  std::ranges::copy_if(members_[image], std::back_inserter(members),
                       [&](const Member& member) { return has_depth_[member.track] != 0; });
  if (std::ssize(members) < kLeastResected) return std::nullopt;
  members = thinned(std::move(members), kMostResected);
  std::vector<cv::Point2f> pixels;
  std::vector<cv::Vec3d> points;
  for (const auto [track, index] : members) {
    pixels.push_back(set_.position({image, index}));
    points.push_back(euclidean(points_[track].value()));
  }
  const auto sibling =
      std::ranges::find(images_, set_.lens_of[image], [&](int other) { return set_.lens_of[other]; });
  Camera start{set_.lens_from(sibling == images_.end() ? image : *sibling, image)};
  start.lens.shutter.turn = {};
  start.group = group_;

  const float rough = static_cast<float>(kRoughError) * set_.tolerance(image);
  const auto count_within = [&](const Camera& camera, double limit) {
    int count = 0;
    for (size_t k = 0; k < points.size(); ++k) {
      const cv::Vec3d seen = camera.rotation * points[k] + camera.translation;
      count += cv::norm(miss_of(camera.lens, seen, pixels[k])) < limit ? 1 : 0;
    }
    return count;
  };
  const auto estimate = [&](bool frees_lens) {
    const AbsolutePose found = find_absolute_pose(start, pixels, points, rough, frees_lens, set_.seed);
    CameraSet alone{set_.views.subspan(image, 1),
                    set_.matching,
                    set_.seed,
                    {found.camera},
                    set_.lenses,
                    {0},
                    set_.uses_given_lenses,
                    {.own_centres = set_.freedom.own_centres, .shutter = set_.freedom.shutter}};
    std::vector<BundlePoint> fixed;
    for (const int k : found.inliers) fixed.push_back({points[k], {{0, members[k].index}}});
    adjust_bundle(alone.lens_of, {frees_lens, kQuick}, alone, fixed, {.threads = 1});
    return alone.cameras.front();
  };
  const bool knows_lens = sibling != images_.end() || set_.given_lens(image);
  Resection best{estimate(!knows_lens)};
  const auto all = static_cast<double>(points.size());
  if (const int close = count_within(best.camera, rough / 2);
      knows_lens && set_.may_zoom(image) && close < kAgreeingShare * all) {
    const Camera other = estimate(true);
    if (count_within(other, rough / 2) > kGrowth * close + kLeastSupport) best = {other, true};
  }
  const int inliers = count_within(best.camera, rough);
  if (inliers < std::max<double>(kLeastResected, (1 - kAgreeingShare) * all)) return std::nullopt;
  // A match with no 3-D point tests one coordinate, and not two.
  const int support =
      inliers < kLeastSupport ? inliers + count_on_epipolar_lines(image, best.camera) / 2 : inliers;
  return support >= kLeastSupport ? std::optional(best) : std::nullopt;
}

int Mapper::count_on_epipolar_lines(int image, const Camera& camera) const {
  return static_cast<int>(std::ranges::count_if(members_[image], [&](const Member& member) {
    const Track others = has_depth_[member.track] != 0 ? Track() : registered_points(tracks_[member.track]);
    const Ray ray(camera, set_.position({image, member.index}), set_.tolerance(image));
    return !others.empty() && epipolar_error(ray, set_.ray(others.front())) <= kRoughError;
  }));
}

std::vector<std::pair<cv::Point2f, double>> Mapper::depths_in(int image, const Camera& camera) const {
  std::vector<std::pair<cv::Point2f, double>> depths;
  for (const auto [track, index] : members_[image]) {
    const cv::Point2f pixel = set_.position({image, index});
    const std::optional<WorldPoint>& point = points_[track];
    if (point && has_depth_[track] != 0 &&
        reprojection_error(*point, {camera, pixel, set_.tolerance(image)}) <= kRoughError)
      depths.emplace_back(pixel, cv::norm(euclidean(*point) - camera.centre()));
  }
  return depths;
}

std::vector<double> Mapper::errors_in(int image) const {
  std::vector<double> found;
  for (const auto [track, index] : members_[image]) {
    if (points_[track] || registered_points(tracks_[track]).size() > 1)
      found.push_back(error(track, {image, index}));
  }
  return found;
}

std::vector<double> Mapper::errors() const {
  std::vector<double> all;
  for (const int image : images_) std::ranges::copy(errors_in(image), std::back_inserter(all));
  return all;
}

Complexity Mapper::complexity() const {
  const std::vector<int> free = set_.not_held(images_);
  return complexity_of(free, set_, bundle_points(free), execution_);
}

std::vector<int> Mapper::poor_cameras(double limit) const {
  std::vector<uint8_t> is_poor(set_.images());
  execution_.for_each(static_cast<int>(images_.size()), [&](int k) {
    const std::vector<double> own = errors_in(images_[k]);
    const auto explained = std::ranges::count_if(own, [&](double miss) { return miss <= limit; });
    is_poor[images_[k]] = points_in_sight_[images_[k]] < kLeastSupport ||
                          static_cast<double>(explained) < kAgreeingShare * static_cast<double>(own.size());
  });
  std::vector<int> poor;
  std::ranges::copy_if(images_, std::back_inserter(poor), [&](int image) { return is_poor[image] != 0; });
  return poor;
}

void Mapper::drop_poor_cameras() {
  for (const int image : poor_cameras()) set_.cameras[image].group = -1;
  std::erase_if(images_, [&](int image) { return !is_registered(image); });
}

std::vector<double> annealing(double first) {
  constexpr double kCooling = 4;
  std::vector<double> slacks;
  for (double slack = first; slack > 1; slack /= kCooling) slacks.push_back(slack);
  return slacks;
}

void anneal(const std::vector<Track>& tracks, int group, double first, CameraSet& set,
            const Execution& execution) {
  for (const double slack : annealing(first)) Mapper(tracks, group, set, execution, slack).adjust_all(kQuick);
}

}  // namespace matchlift
