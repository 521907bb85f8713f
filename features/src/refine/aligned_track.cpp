#include "refine/aligned_track.h"

#include <algorithm>
#include <opencv2/core.hpp>
#include <queue>

#include "thresholds.h"

namespace matchlift {
namespace {

// Correlations. A matched point has its descriptor's word as well; a followed one has only this.
constexpr float kAlignedCorrelation = 0.75;
constexpr float kFollowedCorrelation = 0.85;
constexpr float kStepsInScale = 4;  // a patch spans four diameters of its keypoint

// Of a warp: the ratio of its two stretches.
constexpr float kMildShear = 1.5;  // up to it, a patch is compared with the reference itself
constexpr float kMostShear = 2.5;  // between neighbours; beyond it the surface is nearly edge-on

constexpr double kMostTurn = 50 * CV_PI / 180;  // between the rays of a followed point and its source
constexpr int kSlantViews = 4;
constexpr size_t kMostFollowed = 32;  // points; a longer track gains little, and costs with its square
constexpr int kLocalImages = 4;       // the nearest, into which a track with no 3-D point is followed
constexpr float kSearch = 0.015;      // long sides, along the epipolar line
constexpr double kFacingPrior =
    0.02;  // the squared parallax, in radians, at which the warps start to tell the slant

float shear_of(const cv::Matx22f& warp) {
  const auto determinant = static_cast<float>(cv::determinant(warp));
  const float mean = warp.dot(warp) / (2 * determinant);  // (s + 1 / s) / 2
  return determinant > 0 ? mean + std::sqrt(std::max(0.0F, mean * mean - 1)) : HUGE_VALF;
}

class Aligner {
 public:
  Aligner(const Images& images, const Track& track) : images_(images), scene_(images.scene) {
    for (const Point& point : track)
      members_.push_back({point, images.views[point.object].points[point.index]});
  }

  // Returns how many are aligned. The reference is the `choice`th most central point.
  int align(size_t choice) {
    std::vector<std::pair<int, size_t>> centrality;
    for (size_t k = 0; k < members_.size(); k += 1 + members_.size() / kModelledImages) {
      int sum = 0;
      for (size_t other = 0; other < members_.size(); other += 1 + members_.size() / kNearImages)
        sum += other == k ? 0 : rank(members_[other].point.object, members_[k].point.object);
      centrality.emplace_back(sum, k);
    }
    std::ranges::sort(centrality);
    std::swap(members_.front(), members_[centrality[choice].second]);
    const auto [image, index] = members_.front().point;
    const std::vector<float>& scales = images_.views[image].scales;
    step_ = images_.pyramids[image].textured_step(
        members_.front().position, index >= std::ssize(scales) ? 0 : scales[index] / kStepsInScale);
    locate();
    accept(0);

    // Prim's order: next comes the point whose image is nearest to an aligned one's.
    std::vector<std::pair<int, int>> by_image;
    for (int k = 0; k < std::ssize(members_); ++k) by_image.emplace_back(members_[k].point.object, k);
    std::ranges::sort(by_image);
    using Step = std::array<int, 3>;  // a rank, an aligned member, and the member to align with it
    std::vector<std::vector<Step>> steps_from(members_.size());
    for (int k = 1; k < std::ssize(members_); ++k) {
      steps_from[0].push_back({kModelledImages, 0, k});
      const std::vector<int>& near = scene_.near(members_[k].point.object);
      for (int place = 0, found = 0; place < std::ssize(near) && found < kNearImages; ++place) {
        const auto other = std::ranges::lower_bound(by_image, std::pair(near[place], 0));
        if (other == by_image.end() || other->first != near[place]) continue;
        steps_from[other->second].push_back({place, other->second, k});
        ++found;
      }
    }
    std::priority_queue steps(std::greater<Step>(), steps_from[0]);
    std::vector<bool> tried(members_.size());
    int count = 1;
    while (!steps.empty()) {
      const auto [place, from, next] = steps.top();
      steps.pop();
      if (tried[next]) continue;
      tried[next] = true;
      if (!align_member(next, members_[from])) continue;
      ++count;
      for (const Step& step : steps_from[next]) {
        if (!tried[step[2]]) steps.push(step);
      }
    }
    return count;
  }

  void follow(double limit) {
    if (members_.size() >= kMostFollowed) return;
    locate();
    std::map<int, std::pair<double, size_t>> candidates;  // by image: how far it is from a member, and which
    for (const Member& member : members_) candidates[member.point.object].first = HUGE_VAL;
    for (size_t known = 0; members_.size() < kMostFollowed;) {
      for (; known < members_.size(); ++known) {
        if (!members_[known].aligned) continue;
        const std::vector<int>& near = scene_.near(members_[known].point.object);
        for (int k = 0; k < std::min<int>(kNearImages, static_cast<int>(near.size())); ++k) {
          const std::optional<double> far = distance(members_[known], near[k], k);
          if (!far) continue;
          std::pair<double, size_t>& best = candidates.try_emplace(near[k], *far, known).first->second;
          if (best.first != HUGE_VAL) best = std::min(best, {*far, known});
        }
      }
      const auto next =
          std::ranges::min_element(candidates, {}, [](const auto& entry) { return entry.second; });
      if (std::exchange(next->second.first, HUGE_VAL) == HUGE_VAL) return;
      follow_into(next->first, Member(members_[next->second.second]), limit);
    }
  }

  std::vector<Member> members() && {
    std::ranges::sort(members_, {}, &Member::point);
    members_.shrink_to_fit();
    return std::move(members_);
  }

 private:
  int rank(int image, int other) const {
    const std::vector<int>& near = scene_.near(image);
    const auto found = std::ranges::find(near, other);
    return found == near.end() ? kModelledImages : static_cast<int>(found - near.begin());
  }

  bool in_world(int image) const { return scene_.share_a_world(image, members_.front().point.object); }
  bool predicts(int source, int image) const { return has_depth_ && in_world(source) && in_world(image); }

  void locate() {
    rays_.clear();
    for (size_t k = 0; k < members_.size(); k += 1 + members_.size() / (kMostFollowed + 1)) {
      const Member& member = members_[k];
      if (in_world(member.point.object)) rays_.push_back(scene_.ray(member.point.object, member.position));
    }
    const std::optional<WorldPoint> point = triangulate_robustly(rays_, kRoughError);
    has_depth_ = point && has_parallax(*point, rays_);
    if (has_depth_) point_ = euclidean(*point);
    normal_ = {};
    right_ = {};
    for (const Member& member : members_) note_frame(member);
  }

  // The derivative of the 3-D point's projection.
  std::optional<cv::Matx23d> projection(int image) const {
    const Camera& camera = scene_.camera(image);
    const std::optional<cv::Point2d> centre = camera.project(point_);
    const double nudge = 1e-5 * cv::norm(point_ - camera.centre());
    cv::Matx23d derivative;
    for (int axis = 0; axis < 3; ++axis) {
      cv::Vec3d moved = point_;
      moved[axis] += nudge;
      const std::optional<cv::Point2d> seen = camera.project(moved);
      if (!centre || !seen) return std::nullopt;
      derivative(0, axis) = (seen->x - centre->x) / nudge;
      derivative(1, axis) = (seen->y - centre->y) / nudge;
    }
    return derivative;
  }

  // The surface's two tangents T make each member's frame P T, where P is its projection. They are found by
  // least squares, under a prior that the surface faces the cameras.
  void note_frame(const Member& member) {
    const int image = member.point.object;
    const std::optional<cv::Matx23d> p =
        member.aligned && predicts(image, image) ? projection(image) : std::nullopt;
    if (!p) return;
    const cv::Vec3d sight = cv::normalize(point_ - scene_.camera(image).centre());
    const double weight = 2 / p->dot(*p);
    normal_ +=
        weight * p->t() * *p + (&member == &members_.front() ? kFacingPrior : 1e-9) * sight * sight.t();
    right_ += weight * p->t() * cv::Matx22d(member.frame);
  }

  void accept(size_t k) {
    members_[k].aligned = true;
    note_frame(members_[k]);
  }

  // Where the source's point is expected in an image, and the frame there.
  std::optional<LocalMap> predict(const Member& source, int image) const {
    if (predicts(source.point.object, image)) {
      const std::optional<cv::Matx23d> p = projection(image);
      const std::optional<cv::Point2d> there = scene_.camera(image).project(point_);
      return p && there ? std::optional(LocalMap{*there, *p * normal_.inv() * right_}) : std::nullopt;
    }
    std::optional<LocalMap> map = scene_.local_map(source.point.object, image, source.position);
    if (map) map->jacobian = map->jacobian * source.frame;
    return map;
  }

  // `expected` and the answer have the frame from the reference.
  std::optional<Alignment> compare(const Member& source, int image, const LocalMap& expected,
                                   float least_correlation, cv::Point2f search = {}) const {
    const cv::Matx22f warp = expected.jacobian * source.frame.inv();
    if (shear_of(warp) > kMostShear) return std::nullopt;
    const auto step = static_cast<float>(step_ * std::sqrt(cv::determinant(source.frame)));
    std::optional<Alignment> found = align_patch(images_.pyramids[source.point.object], source.position, step,
                                                 images_.pyramids[image], {expected.position, warp}, search);
    if (!found || found->correlation < least_correlation ||
        found->uncertainty > kNoise * scene_.tolerance(image) || shear_of(found->map.jacobian) > kMostShear ||
        images_.pyramids[image].is_masked(found->map.position))
      return std::nullopt;
    found->map.jacobian = found->map.jacobian * source.frame;
    return found;
  }

  // With the reference itself where it can be, so that errors do not add up along the track.
  std::optional<Alignment> compare_with_best(const Member& nearest, int image, const LocalMap& expected,
                                             float least_correlation) const {
    const Member& reference = members_.front();
    if (nearest.point != reference.point && shear_of(expected.jacobian) <= kMildShear) {
      if (auto found = compare(reference, image, expected, kFollowedCorrelation)) return found;
    }
    return compare(nearest, image, expected, least_correlation);
  }

  bool align_member(size_t k, const Member& nearest) {
    Member& member = members_[k];
    const int image = member.point.object;
    const std::optional<LocalMap> expected = predict(nearest, image);
    const std::optional<Alignment> found =
        expected
            ? compare_with_best(nearest, image, {member.position, expected->jacobian}, kAlignedCorrelation)
            : std::nullopt;
    // Two detections of one thing are within a tolerance or so, or within a part of their size.
    const double reach =
        found ? scene_.tolerance(image) + step_ * std::sqrt(cv::determinant(found->map.jacobian)) : 0;
    if (!found || cv::norm(found->map.position - member.position) > reach) return false;
    member = {member.point, found->map.position, true, found->map.jacobian};
    accept(k);
    return true;
  }

  // The order in which images are tried: by the angle of view, and after those by the tracks that they share.
  std::optional<double> distance(const Member& source, int image, int rank) const {
    const int from = source.point.object;
    if (!predicts(from, image)) {
      const ModelKind kind = scene_.kind(from, image);
      const bool near = kind == ModelKind::kHomography || (kind != ModelKind::kNone && rank < kLocalImages);
      return near ? std::optional(kMostTurn + rank) : std::nullopt;
    }
    const auto sight = [&](int seen_from) {
      return cv::normalize(point_ - scene_.camera(seen_from).centre());
    };
    const double turn = std::acos(std::min(1.0, sight(from).dot(sight(image))));
    // Once the slant is known, the warp's shear tells better whether the surface still faces a camera.
    const bool knows_slant = std::ssize(members_) >= kSlantViews;
    return turn <= (knows_slant ? 2 * kMostTurn : kMostTurn) ? std::optional(turn) : std::nullopt;
  }

  // Moves a prediction onto its epipolar line, by Newton's step on the error. Returns the line's direction.
  cv::Point2f onto_epipolar_line(const Member& source, int image, cv::Point2f& position) const {
    const auto error = [&](cv::Point2f at) {
      return scene_.error(source.point.object, source.position, image, at);
    };
    constexpr float kNudge = 0.02F;
    const double here = error(position);
    const cv::Point2d slope = cv::Point2d(error(position + cv::Point2f(kNudge, 0)) - here,
                                          error(position + cv::Point2f(0, kNudge)) - here) /
                              kNudge;
    if (!(cv::norm(slope) > 0)) return {};
    position -= cv::Point2f(slope * here / slope.dot(slope));
    return cv::Point2d(slope.y, -slope.x) / cv::norm(slope);
  }

  void follow_into(int image, const Member& source, double limit) {
    const int from = source.point.object;
    std::optional<LocalMap> expected = predict(source, image);
    if (!expected) return;
    std::optional<Alignment> found;
    if (predicts(from, image) || scene_.kind(from, image) == ModelKind::kHomography) {
      found = compare_with_best(source, image, *expected, kFollowedCorrelation);
    } else {
      const float reach = kSearch * static_cast<float>(images_.views[image].long_side());
      const cv::Point2f guess = expected->position;
      const cv::Point2f along = onto_epipolar_line(source, image, expected->position);
      if (!(cv::norm(expected->position - guess) <= reach)) return;
      found = compare(source, image, *expected, kFollowedCorrelation, along * reach);
    }
    if (!found || !fits(source, image, found->map.position, limit)) return;
    members_.push_back({{image, -1}, found->map.position, true, found->map.jacobian});
    has_depth_&& members_.size() > kNearMatches ? accept(members_.size() - 1) : locate();
  }

  bool fits(const Member& source, int image, cv::Point2f position, double limit) const {
    if (!predicts(source.point.object, image)) {
      return std::ranges::all_of(members_, [&](const Member& member) {
        const bool is_source = member.point == source.point;
        const double error = scene_.error(member.point.object, member.position, image, position);
        return error <= (is_source ? limit : 2 * limit) ||
               (!is_source && scene_.kind(member.point.object, image) == ModelKind::kNone);
      });
    }
    std::vector<Ray> rays = rays_;
    rays.push_back(scene_.ray(image, position));
    const double error = reprojection_error(homogeneous(point_), rays.back());
    return error <= limit ||
           (error <= 2 * kRoughError * limit && worst_reprojection_error(triangulate(rays), rays) <= limit);
  }

  const Images& images_;
  const Scene& scene_;
  std::vector<Member> members_;  // the reference first
  float step_ = 1;               // between the samples of the reference's patch

  // In the reference's world.
  std::vector<Ray> rays_;
  bool has_depth_ = false;
  cv::Vec3d point_;
  cv::Matx33d normal_;  // the tangents' normal equations
  cv::Matx32d right_;
};

}  // namespace

std::vector<Member> align_track(const Images& images, const Track& track, std::optional<double> limit) {
  Aligner first(images, track);
  Aligner second(images, track);
  const int aligned = first.align(0);
  // The reference itself may be the odd one.
  Aligner& best =
      2 * aligned <= std::ssize(track) && track.size() > 2 && second.align(1) > aligned ? second : first;
  if (limit) best.follow(*limit);
  return std::move(best).members();
}

}  // namespace matchlift
