#include "sources/aligned_track.h"

#include <algorithm>
#include <bit>
#include <opencv2/core.hpp>
#include <queue>

#include "sfm/reprojection.h"

namespace matchlift {
namespace {

// Correlations. A matched point has passed the descriptor test too; a followed one has only this test.
constexpr float kAlignedCorrelation = 0.75;
constexpr float kFollowedCorrelation = 0.85;
constexpr float kStepsInScale = 4;  // a patch spans four diameters of its keypoint

// Of a warp: the ratio of its two stretches.
constexpr float kMildShear = 1.5;  // up to it, a patch is compared with the reference itself
constexpr float kMostShear = 2.5;  // between neighbours; beyond it the surface is nearly edge-on

constexpr float kStepRatio = 1.25;
constexpr double kLeastTurnCosine = 0.64;  // between the rays of a followed point and its source: 50 degrees
constexpr int kSlantViews = 4;
constexpr size_t kMostFollowed = 20;  // points; a longer track gains little, and costs with its square
constexpr int kLocalImages = 4;       // the nearest, into which a track with no 3-D point is followed
// The squared parallax, in radians, at which the warps start to tell the slant.
constexpr double kFacingPrior = 0.02;

float shear_of(const cv::Matx22f& warp) {
  const auto determinant = static_cast<float>(cv::determinant(warp));
  const float mean = warp.dot(warp) / (2 * determinant);  // (s + 1 / s) / 2
  return determinant > 0 ? mean + std::sqrt(std::max(0.0F, mean * mean - 1)) : HUGE_VALF;
}

class Aligner {
 public:
  // members[reference] is the reference. The others that have it as theirs are taken as they are.
  Aligner(const Images& images, std::vector<Member> members, size_t reference)
      : images_(images), scene_(images.scene), set_(scene_.set), members_(std::move(members)) {
    std::swap(members_.front(), members_[reference]);
    Member& first = members_.front();
    first.patch = {first.point, true};
    for (Member& member : members_) {
      if (member.patch.reference != first.point) member.patch = {};
    }
    const auto [image, index] = first.point;
    const std::vector<float>& scales = scene_.images[image]->scales;
    step_ = images_.pyramids[image].textured_step(
        first.position, index >= std::ssize(scales) ? 0 : scales[index] / kStepsInScale);
    locate();
  }

  // In Prim's order: next comes the point whose image is nearest to an aligned one's.
  void align() {
    std::vector<size_t> waiting;  // in order of image
    for (size_t k = 0; k < members_.size(); ++k) {
      if (members_[k].patch.reference != members_.front().point) waiting.push_back(k);
    }
    const auto image_of = [&](size_t k) { return members_[k].point.object; };
    std::ranges::sort(waiting, {}, image_of);
    using Step = std::tuple<int, size_t, int>;  // a rank, an aligned member, and the image to align with it
    constexpr Step kDone(-1, 0, 0);
    if (waiting.empty()) return;
    // For each image from the first that waits to the last: the best step so far, and its member.
    const int first = image_of(waiting.front());
    std::vector<std::pair<Step, size_t>> offers(image_of(waiting.back()) - first + 1, {kDone, 0});
    std::priority_queue<Step, std::vector<Step>, std::greater<>> steps;
    const auto offer = [&](size_t from) {
      for (int rank = 0; const int image : scene_.tracks().near(image_of(from))) {
        const Step step(rank++, from, image);
        if (image >= first && image - first < std::ssize(offers) && step < offers[image - first].first)
          steps.push(offers[image - first].first = step);
      }
    };
    for (const size_t k : waiting) offers[image_of(k) - first] = {{kNearImages, 0, image_of(k)}, k};
    for (size_t k = 0; k < members_.size(); ++k) {
      if (members_[k].patch.is_aligned) offer(k);
    }
    for (const size_t last_resort : waiting) {
      for (steps.push({kNearImages, 0, image_of(last_resort)}); !steps.empty();) {
        const auto [rank, from, image] = steps.top();
        steps.pop();
        if (std::exchange(offers[image - first].first, kDone) == kDone) continue;
        if (const size_t next = offers[image - first].second; align_member(members_[next], members_[from]))
          offer(next);
      }
    }
  }

  // Each image is tried once, from the member that is nearest to it when its turn comes.
  void follow() {
    if (members_.size() >= kMostFollowed) return;
    locate();
    struct Target {
      int image;
      double distance = HUGE_VAL;
      size_t source = 0;
      bool is_open = true;
    };
    std::vector<Target> targets;
    for (const Member& member : members_) targets.push_back({.image = member.point.object, .is_open = false});
    // A track gives up once it has failed in more images than it has points.
    size_t failures = 0;
    for (size_t known = 0; members_.size() < kMostFollowed && failures <= members_.size();) {
      for (; known < members_.size(); ++known) {
        if (!members_[known].patch.is_aligned) continue;
        const int from = members_[known].point.object;
        const cv::Vec3d from_sight = sight(from);
        for (int rank = 0; const int image : scene_.tracks().near(from)) {
          auto target = std::ranges::find(targets, image, &Target::image);
          if (target == targets.end())
            target = targets.insert(target, {.image = image, .is_open = !images_.is_full[image]});
          if (target->is_open) {
            const double far = distance(from, from_sight, image, rank);
            if (far < target->distance) *target = {image, far, known};
          }
          ++rank;
        }
      }
      const auto next = std::ranges::min_element(targets, {}, &Target::distance);
      if (std::exchange(next->distance, HUGE_VAL) == HUGE_VAL) return;
      next->is_open = false;
      if (scene_.images[next->image] == nullptr) return members_.clear();
      failures += follow_into(next->image, Member(members_[next->source])) ? 0 : 1;
    }
  }

  std::vector<Member> members() && {
    std::ranges::sort(members_, {}, &Member::point);
    members_.shrink_to_fit();
    return std::move(members_);
  }

 private:
  bool in_world(int image) const { return set_.share_a_world(image, members_.front().point.object); }
  bool predicts(int source, int image) const { return has_depth_ && in_world(source) && in_world(image); }

  cv::Vec3d sight(int image) const { return cv::normalize(point_ - set_.cameras[image].centre()); }

  void locate() {
    rays_.clear();
    for (size_t k = 0; k < members_.size(); k += 1 + members_.size() / (kMostRays + 1)) {
      const Member& member = members_[k];
      if (in_world(member.point.object)) rays_.push_back(set_.ray(member.point.object, member.position));
    }
    const std::optional<WorldPoint> point = triangulate_robustly(rays_, kRoughError);
    std::erase_if(rays_,
                  [&](const Ray& ray) { return !point || reprojection_error(*point, ray) > kRoughError; });
    is_rigid_ = point && rays_.size() > 1;
    has_depth_ = point && is_rigid_ && has_parallax(*point, rays_);
    if (has_depth_) point_ = euclidean(*point);
    normal_ = {};
    right_ = {};
    for (const Member& member : members_) note_frame(member);
  }

  // The derivative of the 3-D point's projection.
  cv::Matx23d projection(int image) const {
    const Eigen::Matrix<double, 2, 3, Eigen::RowMajor> derivative =
        reproject(set_.cameras[image], 1, point_, {}).by_point;
    return cv::Matx23d(derivative.data());
  }

  // The surface's two tangents T make each member's frame P T, where P is its projection. They are found by
  // least squares, under a prior that the surface faces the cameras.
  void note_frame(const Member& member) {
    const int image = member.point.object;
    if (!member.patch.is_aligned || !predicts(image, image)) return;
    const cv::Matx23d p = projection(image);
    const cv::Vec3d along = sight(image);
    const double weight = 2 / p.dot(p);
    normal_ += weight * p.t() * p + (&member == &members_.front() ? kFacingPrior : 1e-9) * along * along.t();
    right_ += weight * p.t() * cv::Matx22d(member.patch.frame);
  }

  // Where the source's point is expected in an image, and the frame there.
  std::optional<LocalMap> predict(const Member& source, int image) const {
    if (predicts(source.point.object, image)) {
      const std::optional<cv::Point2d> there = set_.cameras[image].project(point_);
      if (!there || !cv::Rect2d({}, set_.views[image].size).contains(*there)) return std::nullopt;
      return LocalMap{*there, projection(image) * normal_.inv() * right_};
    }
    std::optional<LocalMap> map = scene_.local_map(source.point.object, image, source.position);
    if (map) map->jacobian = map->jacobian * source.patch.frame;
    return map;
  }

  // With no parallax, a patch warps as one at infinity does.
  std::optional<cv::Matx22f> predict_frame(const Member& source, int image) const {
    if (!is_rigid_ || has_depth_ || !in_world(source.point.object) || !in_world(image)) {
      const std::optional<LocalMap> map = predict(source, image);
      return map ? std::optional(map->jacobian) : std::nullopt;
    }
    const Camera& from = set_.cameras[source.point.object];
    const Camera& to = set_.cameras[image];
    const auto carried = [&](cv::Point2f step) {
      return to.lens.project(to.rotation * from.direction(source.position + step));
    };
    const std::optional<cv::Point2d> middle = carried({0, 0});
    const std::optional<cv::Point2d> right = carried({1, 0});
    const std::optional<cv::Point2d> below = carried({0, 1});
    if (!middle || !right || !below) return std::nullopt;
    const cv::Point2f across = *right - *middle;
    const cv::Point2f down = *below - *middle;
    return cv::Matx22f(across.x, down.x, across.y, down.y) * source.patch.frame;
  }

  // Its samples are no finer than the pixels of either image. Steps come in a few sizes, so that a
  // template serves again.
  const Template& template_of(const Member& source, float target_pixel) {
    const Pyramid& image = images_.pyramids[source.point.object];
    float step =
        std::max(image.pixel(), static_cast<float>(step_ * std::sqrt(cv::determinant(source.patch.frame))));
    while (step * kStepRatio < target_pixel) step *= kStepRatio;
    auto& [point, kept] = templates_[source.point == members_.front().point ? 0 : 1];
    if (std::exchange(point, source.point) != source.point || !kept || kept->step() != step)
      kept.emplace(image, source.position, step);
    return *kept;
  }

  // `expected` and the answer have the frame from the reference.
  std::optional<Alignment> compare(const Member& source, int image, const LocalMap& expected,
                                   float least_correlation) {
    const cv::Matx22f warp = expected.jacobian * source.patch.frame.inv();
    if (!(shear_of(warp) <= kMostShear)) return std::nullopt;
    const Pyramid& target = images_.pyramids[image];
    std::optional<Alignment> found =
        template_of(source, target.pixel() / static_cast<float>(std::sqrt(cv::determinant(warp))))
            .align(target, {expected.position, warp});
    if (!found || found->correlation < least_correlation ||
        found->uncertainty > kNoise * set_.tolerance(image) || shear_of(found->map.jacobian) > kMostShear ||
        images_.pyramids[image].is_masked(found->map.position))
      return std::nullopt;
    found->map.jacobian = found->map.jacobian * source.patch.frame;
    return found;
  }

  // With the reference itself where it can be, so that errors do not add up along the track.
  std::optional<Alignment> compare_with_best(const Member& nearest, int image, const LocalMap& expected,
                                             float least_correlation) {
    const Member& reference = members_.front();
    if (nearest.point != reference.point && shear_of(expected.jacobian) <= kMildShear) {
      if (auto found = compare(reference, image, expected, kFollowedCorrelation)) return found;
    }
    return compare(nearest, image, expected, least_correlation);
  }

  bool align_member(Member& member, const Member& nearest) {
    member.patch.reference = members_.front().point;
    const int image = member.point.object;
    const std::optional<cv::Matx22f> frame = predict_frame(nearest, image);
    const std::optional<Alignment> found =
        frame ? compare_with_best(nearest, image, {member.position, *frame}, kAlignedCorrelation)
              : std::nullopt;
    // Two detections of one thing are within a tolerance or so, or within a part of their size.
    const double reach =
        found ? set_.tolerance(image) + step_ * std::sqrt(cv::determinant(found->map.jacobian)) : 0;
    if (!found || cv::norm(found->map.position - member.position) > reach) return false;
    member = {member.point, found->map.position, {member.patch.reference, true, found->map.jacobian}};
    note_frame(member);
    return true;
  }

  // The order in which images are tried: by the angle of view, and after those by the tracks that they share.
  // Infinite for one that is not to be tried.
  double distance(int from, const cv::Vec3d& from_sight, int image, int rank) const {
    if (!predicts(from, image)) {
      const ModelKind kind = scene_.kind(from, image);
      const bool is_near =
          kind == ModelKind::kHomography || (kind != ModelKind::kNone && rank < kLocalImages);
      return is_near ? 1 + rank : HUGE_VAL;
    }
    // Once the slant is known, the warp's shear tells better whether the surface still faces a camera.
    const double cosine = from_sight.dot(sight(image));
    return cosine >= (std::ssize(members_) >= kSlantViews ? 0 : kLeastTurnCosine) ? 1 - cosine : HUGE_VAL;
  }

  // False if a patch was compared in vain.
  bool follow_into(int image, const Member& source) {
    const std::optional<LocalMap> expected = predict(source, image);
    if (!expected) return true;
    const std::optional<Alignment> found = compare_with_best(source, image, *expected, kFollowedCorrelation);
    if (!found || !fits(source, image, found->map.position)) return false;
    members_.push_back(
        {{image, -1}, found->map.position, {members_.front().point, true, found->map.jacobian}});
    if (has_depth_ && members_.size() > kSlantViews && !std::has_single_bit(members_.size())) {
      note_frame(members_.back());
    } else {
      locate();
    }
    return true;
  }

  bool fits(const Member& source, int image, cv::Point2f position) const {
    if (!predicts(source.point.object, image)) {
      return std::ranges::all_of(members_, [&](const Member& member) {
        const bool is_source = member.point == source.point;
        const double error = scene_.error(member.point.object, member.position, image, position);
        return error <= (is_source ? kCoreError : 2 * kCoreError) ||
               (!is_source && scene_.kind(member.point.object, image) == ModelKind::kNone);
      });
    }
    const Ray ray = set_.ray(image, position);
    const double error = reprojection_error(homogeneous(point_), ray);
    if (error <= kCoreError || error > kRoughError) return error <= kCoreError;
    std::vector<Ray> rays = rays_;
    rays.push_back(ray);
    return worst_reprojection_error(triangulate(rays), rays) <= kCoreError;
  }

  const Images& images_;
  const Scene& scene_;
  const CameraSet& set_;
  std::vector<Member> members_;  // the reference first
  float step_ = 1;               // between the samples of the reference's patch
  std::array<std::pair<Point, std::optional<Template>>, 2>
      templates_;  // the reference's, and the last other's

  // In the reference's world.
  std::vector<Ray> rays_;
  bool is_rigid_ = false;  // one 3-D point explains the rays, if perhaps at any depth
  bool has_depth_ = false;
  cv::Vec3d point_;
  cv::Matx33d normal_;  // the tangents' normal equations
  cv::Matx32d right_;
};

// The member that most have as their reference already, or else the most central.
size_t best_reference(const std::vector<Member>& members, const Tracks& tracks) {
  std::tuple<int, int, size_t> best(1, 0, 0);
  for (size_t k = 0; k < members.size(); ++k) {
    const Member& member = members[k];
    const bool has_served = member.patch.reference == member.point;
    if (!has_served && k % (1 + members.size() / kNearImages) != 0) continue;
    int followers = 0;
    int remoteness = 0;
    for (const Member& other : members) {
      followers += other.patch.is_aligned && other.patch.reference == member.point ? 1 : 0;
      const std::vector<int>& near = tracks.near(other.point.object);
      if (&other != &member)
        remoteness += static_cast<int>(std::ranges::find(near, member.point.object) - near.begin());
    }
    best = std::min(best, {-followers, remoteness, k});
  }
  return std::get<2>(best);
}

}  // namespace

std::vector<Member> align_track(const Images& images, std::vector<Member> members, bool follows) {
  const size_t reference = best_reference(members, images.scene.tracks());
  Aligner aligner(images, std::move(members), reference);
  aligner.align();
  if (follows) aligner.follow();
  return std::move(aligner).members();
}

}  // namespace matchlift
