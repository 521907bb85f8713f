#include "sfm/affine.h"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <opencv2/core.hpp>

#include "scene/nearest_rotation.h"
#include "sfm/calibrate.h"
#include "thinned.h"

namespace matchlift {
namespace {

// In long sides. Perspective moves a point by about a pixel there, so adjustment finds its way to any length.
constexpr double kFarFocal = 30;

bool is_seen_in(const Track& track, int image) {
  return std::ranges::count(track, image, &Point::object) > 0;
}

// Adds the images that see most of the tracks, while a third of those stay. Returns W.
Eigen::MatrixXd measurements(std::vector<Track> tracks, std::vector<int>& images, const CameraSet& set) {
  const auto keep_seen_in = [&](int image) {
    std::erase_if(tracks, [&](const Track& track) { return !is_seen_in(track, image); });
  };
  for (const int image : images) keep_seen_in(image);
  for (const size_t all = tracks.size();;) {
    std::map<int, size_t> seen;
    for (const Track& track : tracks) {
      for (const Point& point : track)
        seen[point.object] += std::ranges::count(images, point.object) == 0 ? 1 : 0;
    }
    const auto best = std::ranges::max_element(seen, {}, [](const auto& entry) { return entry.second; });
    if (best == seen.end() || best->second < std::max<size_t>(kLeastSupport, all / 3)) break;
    keep_seen_in(images.emplace_back(best->first));
  }
  Eigen::MatrixXd w(2 * images.size(), tracks.size());
  for (ptrdiff_t k = 0; k < w.cols(); ++k) {
    for (ptrdiff_t row = 0; const int image : images) {
      const cv::Point2f pixel = set.position(*std::ranges::find(tracks[k], image, &Point::object));
      w(row++, k) = pixel.x;
      w(row++, k) = pixel.y;
    }
  }
  return w;
}

struct Factors {
  Eigen::MatrixX3d motion;
  Eigen::VectorXd middle;
  double error = 0;  // the median track's, in pixels
};

// Reweighted, against false tracks.
Factors rank_three(const Eigen::MatrixXd& w) {
  constexpr int kPasses = 6;
  Factors factors;
  Eigen::VectorXd weights = Eigen::VectorXd::Ones(w.cols());
  for (int pass = 0; pass < kPasses; ++pass) {
    factors.middle = w * weights / weights.sum();
    const Eigen::MatrixXd centred = w.colwise() - factors.middle;
    factors.motion =
        Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd>(centred * weights.asDiagonal() * centred.transpose())
            .eigenvectors()
            .rightCols<3>();
    const Eigen::VectorXd errors =
        (centred - factors.motion * (factors.motion.transpose() * centred)).colwise().norm() /
        std::sqrt(w.rows() / 2);
    factors.error = median_of(std::vector(errors.begin(), errors.end()));
    weights = (1 + (errors / (2 * factors.error + DBL_MIN)).array().square()).square().inverse();
  }
  return factors;
}

// M Q, if Q Q' comes out positive definite.
std::optional<Eigen::MatrixX3d> metric_motion(const Eigen::MatrixX3d& motion) {
  const auto product = [&](ptrdiff_t first, ptrdiff_t second) {
    const Eigen::Matrix3d outer = motion.row(first).transpose() * motion.row(second);
    const Eigen::Matrix3d both = outer + outer.transpose();
    return Eigen::Vector<double, 6>(outer(0, 0), outer(1, 1), outer(2, 2), both(0, 1), both(0, 2),
                                    both(1, 2));
  };
  Eigen::MatrixXd normal = Eigen::MatrixXd::Zero(6, 6);
  for (ptrdiff_t x = 0; x < motion.rows(); x += 2) {
    const Eigen::VectorXd equal = product(x, x) - product(x + 1, x + 1);
    const Eigen::VectorXd orthogonal = 2 * product(x, x + 1);
    normal += equal * equal.transpose() + orthogonal * orthogonal.transpose();
  }
  const Eigen::VectorXd q = Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd>(normal).eigenvectors().col(0);
  const Eigen::Matrix3d square{{q[0], q[3], q[4]}, {q[3], q[1], q[5]}, {q[4], q[5], q[2]}};
  const Eigen::LLT<Eigen::Matrix3d> root(square / square.trace());
  if (root.info() != Eigen::Success) return std::nullopt;
  return motion * root.matrixL();
}

}  // namespace

bool factorise_affine(const std::vector<Track>& tracks, ImagePair pair, int group, bool knows_lenses,
                      CameraSet& set) {
  if (std::ranges::any_of(set.views, &View::is_sphere)) return false;
  std::vector<int> images = {pair.first, pair.second};
  const Eigen::MatrixXd w = measurements(tracks, images, set);
  if (std::ssize(images) < kLeastGroupImages) return false;
  const Factors factors = rank_three(w);
  if (factors.error > kNoise * set.tolerance(pair.first)) return false;
  const std::optional<Eigen::MatrixX3d> motion = metric_motion(factors.motion);
  if (!motion) return false;
  for (const int image : set.images_of(-1)) {
    const View& view = set.views[image];
    if (!knows_lenses && !set.given_lens(image))
      set.cameras[image].lens = division_lens(view.size, kFarFocal * view.long_side());
  }
  for (ptrdiff_t x = 0; const int image : images) {
    const auto row = [&](ptrdiff_t k) {
      return cv::Vec3d((*motion)(k, 0), (*motion)(k, 1), (*motion)(k, 2));
    };
    const double scale = (cv::norm(row(x)) + cv::norm(row(x + 1))) / 2;
    Camera& camera = set.cameras[image];
    camera.rotation = nearest_rotation(cv::Vec3d(1, 0, 0) * row(x).t() + cv::Vec3d(0, 1, 0) * row(x + 1).t());
    camera.translation =
        camera.lens.direction({factors.middle[x], factors.middle[x + 1]}) * (camera.lens.focal.x / scale);
    camera.group = group;
    x += 2;
  }
  return true;
}

}  // namespace matchlift
