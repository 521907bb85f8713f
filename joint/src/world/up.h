// Which way is up. It is the unit vector u of greatest likelihood, given that:
//
//   cameras   most are level, whatever their pitch, and some look straight down
//   travel    about half the steps from one image to the next are horizontal
//   edges     about a quarter of the long straight ones are vertical
//
// Each is a Cauchy distribution over a uniform one, so no exception weighs much.
#pragma once

#include <functional>
#include <span>

#include "matchlift/execution.h"
#include "matchlift/features/view.h"

namespace matchlift {

using UpLikelihood = std::function<double(const cv::Vec3d& up)>;  // its logarithm

struct Up {
  cv::Vec3d direction;
  double uncertainty = 0;  // degrees to the farthest direction that is nearly as likely
};

// In the world of these images' cameras. `more` may add what else is known.
Up find_up(std::span<const View> views, std::span<const Camera> cameras, const std::vector<int>& images,
           const UpLikelihood& more, const Execution& execution);

// upright_from_world. It turns `up` to +z, and the level part of `right` to +x.
cv::Matx33d upright_rotation(const cv::Vec3d& up, const cv::Vec3d& right = {1, 0, 0});

}  // namespace matchlift
