#include "matchlift/eval/pose_scores.h"

#include <gtest/gtest.h>

#include <opencv2/calib3d.hpp>

#include "matchlift/error.h"
#include "support/scene_cameras.h"

namespace matchlift {
namespace {

TEST(PoseScores, IgnoreTheChoiceOfWorldAndChargeForATurnedOrMissingCamera) {
  const RenderedScene scene({.views = 4, .size = {80, 60}});
  std::vector<cv::Matx34d> truth = scene.truth().cameras;
  truth[1] *= -2;
  const auto turn = [](const cv::Vec3d& axis) {
    cv::Matx33d rotation;
    cv::Rodrigues(axis, rotation);
    return rotation;
  };
  std::vector<Camera> cameras = cameras_of(scene, 4);
  for (Camera& camera : cameras) {
    camera.rotation = camera.rotation * turn({0.3, -1, 0.2});
    camera.translation *= 7;
  }
  EXPECT_NEAR(score_poses(cameras, truth).auc_1, 1, 1e-4);

  const cv::Matx33d two_degrees = turn({0, 0, 2 * CV_PI / 180});
  cameras[0].rotation = two_degrees * cameras[0].rotation;
  cameras[0].translation = two_degrees * cameras[0].translation;
  cameras[3].group = 1;
  const PoseScores scores = score_poses(cameras, truth);
  EXPECT_EQ(scores.registered, 3);
  EXPECT_NEAR(scores.auc_1, 1.0 / 6, 1e-4);
  EXPECT_NEAR(scores.auc_5, (1 + 2 * 0.6) / 6, 1e-4);
  EXPECT_NEAR(scores.auc_10, (1 + 2 * 0.8) / 6, 1e-4);
}

}  // namespace
}  // namespace matchlift
