// The residual of bundle adjustment, and its derivatives.
#pragma once

#include <Eigen/Core>

#include "matchlift/features/camera.h"

namespace matchlift {

// Poses, lenses and what a lens has for each image all have six parameters, so that the normal equations have
// one size of block.
inline constexpr int kBlockSize = 6;
using Block = Eigen::Vector<double, kBlockSize>;

// A lens as a block. Focal lengths are logarithms, and the principal point is in long sides. The
// division model's terms are for a radius of kCorner long sides.
inline constexpr double kCorner = 0.6;
enum LensPart { kFocal, kAspect, kCentreX, kCentreY, kK1, kK2 };
Block block_of(const Lens& lens, double side);

// What may differ between the images of one lens. The shutter's turn is in radians for each long side.
enum OwnPart { kOwnCentreX, kOwnCentreY, kTurnX, kTurnY, kTurnZ };
Block own_block_of(const Lens& lens, double side);

// Steps of the adjustment. Each is bent so that the valleys of the cost are nearly straight: zooming in while
// backing away, circling the scene, and the depth of a far point.
//
// A pose's step (w, c) turns its frame by exp(w), and to first order moves its centre by c. `pivot` is a
// point in the scene, which moves in a straight line in that frame.
void move_pose(const Block& step, const cv::Vec3d& pivot, Camera& camera);
void move_lens(Block step, double side, Lens& lens);  // linear in the focal length
void move_own(const Block& step, double side, Lens& lens);
void move_point(const cv::Vec3d& step, const cv::Vec3d& seen_from, cv::Vec3d& point);  // in inverse depth

using ByBlock = Eigen::Matrix<double, 2, kBlockSize>;
struct Reprojection {
  Eigen::Vector2d residual;  // pixels
  Eigen::Matrix<double, 2, 3> by_point;
  ByBlock by_pose;
  ByBlock by_lens;
  ByBlock by_own;
};

// focal * plane(R X + t) + centre - pixel, with `plane` as in lens_model.h, and the shutter at the pixel's
// line.
Eigen::Vector2d reprojection_residual(const Camera& camera, const cv::Vec3d& point, cv::Point2f pixel);
Reprojection reproject(const Camera& camera, double side, const cv::Vec3d& point, cv::Point2f pixel);

}  // namespace matchlift
