#include "world/up.h"

#include <algorithm>
#include <opencv2/core.hpp>

#include "thinned.h"
#include "world/verticals.h"

namespace matchlift {
namespace {

constexpr double kDegree = CV_PI / 180;

// A kind of evidence. The cameras of one photographer, and the edges of one room, err alike, so however many
// there are, they count as at most so many independent ones.
struct Cue {
  double share;  // that follows the rule
  double scale;  // of the Cauchy distribution, in radians
  double most_independent;

  double density(double angle) const { return share * scale / (CV_PI * (angle * angle + scale * scale)); }
  double weight(size_t count) const { return std::min(1.0, most_independent / static_cast<double>(count)); }
};
constexpr Cue kLevel{0.85, 1.5 * kDegree, 16};  // a camera's roll
constexpr Cue kPitch{1, 25 * kDegree, 16};
constexpr Cue kNadir{0.1, 3 * kDegree, 16};
constexpr Cue kTravel{0.5, 2 * kDegree, 10};
constexpr Cue kVertical{0.25, 0.6 * kDegree, 40};

constexpr size_t kCamerasForUp = 64;
constexpr size_t kPicturesForUp = 10;
constexpr int kTriedDirections = 1500;
constexpr double kNearlyAsLikely = 2;  // in the logarithm: two standard deviations

// Per steradian, for `up` in the camera's frame.
double camera_density(const cv::Vec3d& up) {
  const double level = kLevel.density(up[0]) * kPitch.density(std::atan2(up[2], -up[1]));
  const double squared = 2 * (1 + up[2]) + kNadir.scale * kNadir.scale;  // the chord to -z, and the scale
  const double nadir = kNadir.share * kNadir.scale / (2 * CV_PI * squared * std::sqrt(squared));
  return level + nadir + (1 - kLevel.share - kNadir.share) / (4 * CV_PI);
}

double log_likelihood(const Cue& cue, const auto& items, const auto& density) {
  double sum = 0;
  for (const auto& item : items) sum += std::log(density(item));
  return cue.weight(items.size()) * sum;
}

// Tries a Fibonacci lattice over the cap within `reach` of `middle`, and climbs from its best direction.
Up most_likely(const UpLikelihood& likelihood, const cv::Vec3d& middle, double reach) {
  std::vector<std::pair<double, cv::Vec3d>> tried;
  size_t best = 0;
  const auto attempt = [&](const cv::Matx33d& axes, double off_axis, double around) {
    const cv::Vec3d up = axes.t() * cv::Vec3d(std::sin(off_axis) * std::cos(around),
                                              std::sin(off_axis) * std::sin(around), std::cos(off_axis));
    if (tried.emplace_back(likelihood(up), up).first > tried[best].first) best = tried.size() - 1;
  };
  const double depth = 1 - std::cos(reach);
  const double golden_angle = CV_PI * (3 - std::sqrt(5));
  for (int k = 0; k < kTriedDirections; ++k)
    attempt(upright_rotation(middle), std::acos(1 - depth * k / kTriedDirections), golden_angle * k);
  for (double step = std::sqrt(2 * CV_PI * depth / kTriedDirections); step > kDegree / 1000;) {
    const size_t from = best;
    for (int k = 0; k < 8; ++k) attempt(upright_rotation(tried[from].second), step, k * CV_PI / 4);
    if (best == from) step /= 2;
  }
  Up found{tried[best].second};
  for (const auto& [value, up] : tried) {
    if (value < tried[best].first - kNearlyAsLikely) continue;
    found.uncertainty =
        std::max(found.uncertainty, std::acos(std::clamp(up.dot(found.direction), -1.0, 1.0)) / kDegree);
  }
  return found;
}

}  // namespace

cv::Matx33d upright_rotation(const cv::Vec3d& up, const cv::Vec3d& right) {
  cv::Vec3d y = up.cross(right);
  if (cv::norm(y) < 1e-3) y = up.cross(std::abs(up[0]) < 0.5 ? cv::Vec3d(1, 0, 0) : cv::Vec3d(0, 1, 0));
  y = cv::normalize(y);
  const cv::Vec3d x = cv::normalize(y.cross(up));
  return {x[0], x[1], x[2], y[0], y[1], y[2], up[0], up[1], up[2]};
}

Up find_up(std::span<const View> views, std::span<const Camera> cameras, const std::vector<int>& images,
           const UpLikelihood& more, const Execution& execution) {
  const std::vector<int> some = thinned(images, kCamerasForUp);
  std::vector<cv::Vec3d> steps;
  for (size_t k = 1; k < some.size(); ++k) {
    const cv::Vec3d step = cameras[some[k]].centre() - cameras[some[k - 1]].centre();
    if (cv::norm(step) > 0) steps.push_back(cv::normalize(step));
  }
  const auto by_cameras = [&](const cv::Vec3d& up) {
    return log_likelihood(kLevel, some,
                          [&](int image) { return camera_density(cameras[image].rotation * up); }) +
           log_likelihood(kTravel, steps,
                          [&](const cv::Vec3d& step) {
                            return kTravel.density(step.dot(up)) + (1 - kTravel.share) / 2;
                          }) +
           (more ? more(up) : 0);
  };
  Up rough = most_likely(by_cameras, {0, 0, 1}, CV_PI);

  const std::vector<int> pictured = thinned(images, kPicturesForUp);
  std::vector<std::vector<Edge>> found(pictured.size());
  execution.for_each(static_cast<int>(pictured.size()),
                     [&](int k) { found[k] = straight_edges(views[pictured[k]], cameras[pictured[k]]); });
  std::vector<Edge> edges;
  for (const std::vector<Edge>& own : found) edges.insert(edges.end(), own.begin(), own.end());
  if (edges.empty()) return rough;
  const auto with_edges = [&](const cv::Vec3d& up) {
    return by_cameras(up) + log_likelihood(kVertical, edges, [&](const Edge& edge) {
             // The sine of the angle, in the image, between the edge and the vertical through its middle.
             const double lean = edge.normal.dot(up) / (cv::norm(edge.middle.cross(up)) + 1e-9);
             return kVertical.density(lean) + (1 - kVertical.share) / CV_PI;
           });
  };
  // Edges cannot tell a building's vertical from its other two axes.
  return most_likely(with_edges, rough.direction, CV_PI / 4);
}

}  // namespace matchlift
