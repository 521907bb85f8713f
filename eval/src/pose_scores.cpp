#include "matchlift/eval/pose_scores.h"

#include <algorithm>
#include <numbers>
#include <opencv2/core.hpp>

#include "matchlift/error.h"

namespace matchlift {
namespace {

// In P = K [R t], K is upper triangular, so R comes from orthogonalising P's rows from the last one up.
Camera pose_of_matrix(const cv::Matx34d& matrix) {
  const cv::Matx33d left = matrix.get_minor<3, 3>(0, 0);
  const cv::Matx33d rows = cv::determinant(left) < 0 ? -left : left;
  const cv::Vec3d forward = cv::normalize(cv::Vec3d(rows.row(2).val));
  const cv::Vec3d right = cv::normalize(cv::Vec3d(rows.row(1).val).cross(forward));
  const cv::Vec3d down = forward.cross(right);
  Camera camera;
  camera.rotation = {right[0], right[1],   right[2],   down[0],   down[1],
                     down[2],  forward[0], forward[1], forward[2]};
  camera.translation = camera.rotation * (left.inv() * cv::Vec3d(matrix.col(3).val));
  return camera;
}

double pair_error_degrees(const Camera& a, const Camera& b, const Camera& true_a, const Camera& true_b) {
  const auto baseline = [](const Camera& first, const Camera& second) {
    return cv::normalize(second.rotation * (first.centre() - second.centre()));
  };
  const cv::Matx33d turn = b.rotation * a.rotation.t() * true_a.rotation * true_b.rotation.t();
  const double cosine = std::min((cv::trace(turn) - 1) / 2, baseline(a, b).dot(baseline(true_a, true_b)));
  return std::acos(std::clamp(cosine, -1.0, 1.0)) * 180 / std::numbers::pi;
}

std::vector<Camera> poses_of(std::span<const cv::Matx34d> truth, size_t images) {
  if (images != truth.size()) throw InputError("the truth must have one camera for each image");
  std::vector<Camera> true_poses;
  for (const cv::Matx34d& matrix : truth) true_poses.push_back(pose_of_matrix(matrix));
  return true_poses;
}

}  // namespace

PoseScores score_poses(std::span<const Camera> cameras, std::span<const cv::Matx34d> truth) {
  const std::vector<Camera> true_poses = poses_of(truth, cameras.size());
  PoseScores scores{.images = static_cast<int>(cameras.size())};
  const double pairs = scores.images * (scores.images - 1.0) / 2;
  for (int b = 0; b < scores.images; ++b) {
    if (cameras[b].group != 0) continue;
    ++scores.registered;
    for (int a = 0; a < b; ++a) {
      if (cameras[a].group != 0) continue;
      const double error = pair_error_degrees(cameras[a], cameras[b], true_poses[a], true_poses[b]);
      scores.auc_1 += std::max(0.0, 1 - error) / pairs;
      scores.auc_5 += std::max(0.0, 1 - error / 5) / pairs;
      scores.auc_10 += std::max(0.0, 1 - error / 10) / pairs;
    }
  }
  return scores;
}

std::vector<double> camera_errors(std::span<const Camera> cameras, std::span<const cv::Matx34d> truth) {
  const std::vector<Camera> true_poses = poses_of(truth, cameras.size());
  std::vector<double> medians(cameras.size(), NAN);
  for (size_t a = 0; a < cameras.size(); ++a) {
    std::vector<double> errors;
    for (size_t b = 0; b < cameras.size() && cameras[a].group == 0; ++b) {
      if (b != a && cameras[b].group == 0)
        errors.push_back(pair_error_degrees(cameras[a], cameras[b], true_poses[a], true_poses[b]));
    }
    std::ranges::sort(errors);
    if (!errors.empty()) medians[a] = (errors[errors.size() / 2] + errors[(errors.size() - 1) / 2]) / 2;
  }
  return medians;
}

}  // namespace matchlift
