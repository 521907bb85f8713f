// The cost of bundle adjustment, and one step down it.
#pragma once

#include <opencv2/core.hpp>

#include "sfm/bundle.h"
#include "sfm/schur.h"
#include "sfm/unknowns.h"

namespace matchlift {

inline constexpr double kLeastDamping = 1e-9;  // which still pins the world's free pose and scale

// Other residuals, as another capture of the scene might have left them.
struct Resample {
  std::vector<double> factors;  // per point, for its own residuals
  double noise;                 // that is added to them
  double pattern;               // times as unreliable as they look
  double scale;                 // of the whole
  uint64_t seed;

  cv::RNG random(int stream) const {
    return {(seed + 1) * 0x9E3779B97F4A7C15 + (stream + 1) * 0xD1B54A32D192ED03};
  }
};

// Residuals are in units of kNoise. Where the noise is less, the unit shrinks half as fast, since what is
// left of the errors is then mostly systematic.
class Adjuster {
 public:
  Adjuster(std::span<const int> free, const BundleOptions& options, const CameraSet& set,
           const std::vector<BundlePoint>& points, const Execution& execution);
  void narrow_priors(double times);
  void widen_priors();
  double cost_of_priors(const std::vector<Camera>& cameras) const;

  // The root mean square of the residuals, for each degree of freedom that the points leave.
  double noise(const std::vector<cv::Vec3d>& positions) const;

  // log det of the cameras' information, less that of the priors alone.
  double log_information(const std::vector<cv::Vec3d>& positions);

  double cost(const std::vector<Camera>& cameras, const std::vector<cv::Vec3d>& positions) const;

  // One damped Gauss-Newton step, with the loss as weights. Returns what the cameras' part of it should gain.
  double step(double damping, std::vector<Camera>& cameras, std::vector<cv::Vec3d>& positions);

  void factorise_exactly(const std::vector<cv::Vec3d>& positions);  // the undamped normal equations
  // After that: the cameras, one Gauss-Newton step away under the resampled residuals.
  std::vector<Camera> refit(const std::vector<cv::Vec3d>& positions, const Resample& resample) const;

 private:
  void for_each_point(const auto& body) const;
  void for_each_point(int begin, int end, const auto& body) const;
  double weight_of(int image, const Eigen::Vector2d& residual) const;
  void move_cameras(const Eigen::VectorXd& x, std::vector<Camera>& cameras) const;

  // Returns each free image's sum of products.
  std::vector<Eigen::MatrixXd> eliminate_all(double damping, const std::vector<Camera>& cameras,
                                             const std::vector<cv::Vec3d>& positions);

  void eliminate(int point, double damping, const std::vector<Camera>& cameras, const cv::Vec3d& position,
                 double* next_rows);

  // Fills U, and returns the gradient.
  Eigen::VectorXd fill_cameras(const std::vector<Eigen::MatrixXd>& sums, double damping,
                               const std::vector<Camera>& cameras);

  std::span<const int> free_;
  const CameraSet& set_;
  const std::vector<BundlePoint>& points_;
  const Execution& execution_;
  double unit_;
  double squared_scale_;
  Unknowns unknowns_;
  std::vector<std::vector<int>> blocks_of_;  // per point; none if it is fixed
  SchurSystem system_;
  ptrdiff_t residual_row_;         // of an observation's rows, after the derivatives by its image's blocks
  ptrdiff_t height_;               // of those rows, padded
  std::vector<double> per_pixel_;  // per image
  std::vector<cv::Vec3d> pivots_;  // per image: the middle of what it sees
  std::vector<std::vector<int>> seen_in_;         // per image: its observations
  std::vector<int> first_ = {0};                  // per point: its first observation
  std::vector<cv::Point2f> pixels_;               // per observation
  std::vector<double> rows_;                      // per observation of a part, weighted and transposed
  std::vector<Eigen::Matrix3d> unwhiten_;         // per point: L^-T
  std::vector<Eigen::Vector3d> point_gradients_;  // times L^-1
};

std::vector<cv::Vec3d> positions_of(const std::vector<BundlePoint>& points);

}  // namespace matchlift
