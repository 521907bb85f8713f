// A group's cameras against their GPS fixes.
#pragma once

#include <opencv2/core.hpp>

#include "scene/nearest_rotation.h"
#include "world/earth.h"
#include "world/up.h"

namespace matchlift {

inline constexpr double kSignificant = 3;  // times the noise

struct CameraFix {
  int image;
  cv::Vec3d centre;  // of its camera
  cv::Vec3d position;

  double error(const Similarity& fit) const { return cv::norm(fit(centre) - position); }
};

struct Moments {
  cv::Vec3d centre;  // the means
  cv::Vec3d position;
  cv::Matx33d centres;  // the covariances
  cv::Matx33d position_by_centre;

  explicit Moments(std::span<const CameraFix> fixes) {
    const double share = 1 / static_cast<double>(fixes.size());
    for (const CameraFix& fix : fixes) {
      centre += share * fix.centre;
      position += share * fix.position;
    }
    for (const CameraFix& fix : fixes) {
      centres += share * (fix.centre - centre) * (fix.centre - centre).t();
      position_by_centre += share * (fix.position - position) * (fix.centre - centre).t();
    }
  }

  // The least-squares similarity that has this rotation.
  Similarity fit(const cv::Matx33d& rotation) const {
    const double spread = cv::trace(centres);
    const double scale = spread > 0 ? position_by_centre.dot(rotation) / spread : 0;
    return {scale, rotation, position - scale * (rotation * centre)};
  }

  // Umeyama's (1991).
  Similarity fit() const { return fit(nearest_rotation(position_by_centre)); }

  // The best rotation that turns `up` to +z.
  cv::Matx33d rotation(const cv::Vec3d& up) const {
    const cv::Matx33d upright = upright_rotation(up);
    const cv::Matx33d a = position_by_centre * upright.t();
    const double heading = std::atan2(a(1, 0) - a(0, 1), a(0, 0) + a(1, 1));
    return upright_rotation({0, 0, 1}, {std::cos(heading), -std::sin(heading), 0}) * upright;
  }
};

std::vector<CameraFix> fixes_of(int group, std::span<const Camera> cameras, const LocalFixes& local);

double squared_errors(std::span<const CameraFix> fixes, const Similarity& fit);
struct FixNoise {
  double across;  // along one level axis
  double upwards;
};
FixNoise noise_of(std::span<const CameraFix> fixes, const Similarity& fit);

// By a least-median similarity. Altitudes that are off together with a neighbour's have only jumped. Returns
// the images.
std::vector<int> drop_wild_fixes(std::vector<CameraFix>& fixes);

// How many times less each fix says than it seems to, in the variance.
double redundancy(std::span<const CameraFix> fixes);

// The altitudes' errors are either independent, or wander and jump, as between two flights. Then only the
// steps from one image to the next say anything. The kind that explains them better counts.
UpLikelihood up_by_fixes(std::vector<CameraFix> fixes);

}  // namespace matchlift
