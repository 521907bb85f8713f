#include "sfm/reprojection.h"

#include <ceres/jet.h>
#include <ceres/rotation.h>

#include "geometry/lens_model.h"

namespace matchlift {
namespace {

constexpr double kLeastShrinking = 0.2;  // of a focal length or an inverse depth, in one step

// m [v]x, whose rows are those of m crossed with v.
Eigen::Matrix<double, 2, 3> crossed(const Eigen::Matrix<double, 2, 3>& m, const cv::Vec3d& v) {
  Eigen::Matrix<double, 2, 3> product;
  for (int k = 0; k < 3; ++k)
    product.col(k) = m.col((k + 1) % 3) * v[(k + 2) % 3] - m.col((k + 2) % 3) * v[(k + 1) % 3];
  return product;
}

// What turns a lens's first term into that of its block. The second takes the square.
double unit_of_terms(const Lens& lens, double side) {
  return lens.model == LensModel::kDivision ? kCorner * side * kCorner * side : 1;
}

// Where a lens puts a direction, from its principal point, with the derivatives.
struct Projection {
  Eigen::Vector2d offset;
  Eigen::Matrix<double, 2, 3> by_direction;
  Eigen::Vector2d by_focal;  // its logarithm
  Eigen::Vector2d by_k1;
  double squared_radius;  // the derivative by k2 is that by k1 times this
};

// By the implicit function theorem, on s d_z - height(s^2 r^2) = 0.
Projection through_division(const Lens& lens, double side, const cv::Vec3d& d) {
  const Division model(lens);
  const double s = model.scale(d);
  const double rr = d[0] * d[0] + d[1] * d[1];
  const double qq = s * s * rr;
  const double aspect = lens.focal.y / lens.focal.x;
  const Eigen::Vector2d along(d[0], d[1] * aspect);
  const Eigen::Vector2d by_height = along / (d[2] - 2 * s * rr * model.slope(qq));
  const double bend = 2 * s * s * model.slope(qq);
  const double squared_radius = qq / unit_of_terms(lens, side);
  Projection found{s * along, by_height * Eigen::RowVector3d(bend * d[0], bend * d[1], -s),
                   by_height * model.height(qq), by_height * model.f * squared_radius, squared_radius};
  found.by_direction(0, 0) += s;
  found.by_direction(1, 1) += s * aspect;
  return found;
}

// Only the lens model is differentiated automatically, in its two steps, which is several times quicker than
// all of it. The distortion is linear in k1 and k2.
Projection through_polynomial(const Lens& lens, const cv::Vec3d& d) {
  using Jet3 = ceres::Jet<double, 3>;
  using Jet2 = ceres::Jet<double, 2>;
  const auto [p, q] = undistorted(lens.model, std::array{Jet3(d[0], 0), Jet3(d[1], 1), Jet3(d[2], 2)}.data());
  const auto [u, v] = distorted(lens.model, lens.distortion.data(), Jet2(p.a, 0), Jet2(q.a, 1));
  const Eigen::Vector2d offset(lens.focal.x * u.a, lens.focal.y * v.a);
  const double rr = p.a * p.a + q.a * q.a;
  Projection found{offset, {}, offset, rr * Eigen::Vector2d(lens.focal.x * p.a, lens.focal.y * q.a), rr};
  found.by_direction.row(0) = lens.focal.x * (u.v[0] * p.v + u.v[1] * q.v);
  found.by_direction.row(1) = lens.focal.y * (v.v[0] * p.v + v.v[1] * q.v);
  return found;
}

Projection through_sphere(const Lens& lens, const cv::Vec3d& d) {
  const double level = d[0] * d[0] + d[2] * d[2];
  const double lean = lens.focal.y / (d.dot(d) * std::sqrt(level));
  const cv::Point2d offset = lens.project(d).value_or(lens.centre) - lens.centre;
  Projection found{{offset.x, offset.y}, {}, {0, 0}, {0, 0}, 0};
  found.by_direction << lens.focal.x * d[2] / level, 0, -lens.focal.x * d[0] / level, -lean * d[0] * d[1],
      lean * level, -lean * d[2] * d[1];
  return found;
}

Projection through(const Lens& lens, double side, const cv::Vec3d& d) {
  if (lens.is_sphere()) return through_sphere(lens, d);
  return lens.model == LensModel::kDivision ? through_division(lens, side, d) : through_polynomial(lens, d);
}

Eigen::Vector2d residual_of(const Lens& lens, cv::Point2d seen, cv::Point2f pixel) {
  const cv::Point2d miss = offset_between(lens, pixel, seen);
  return {miss.x, miss.y};
}

}  // namespace

Block block_of(const Lens& lens, double side) {
  const double unit = unit_of_terms(lens, side);
  return {std::log(lens.focal.x),    std::log(lens.focal.y / lens.focal.x),
          lens.centre.x / side,      lens.centre.y / side,
          lens.distortion[0] * unit, lens.distortion[1] * unit * unit};
}

Block own_block_of(const Lens& lens, double side) {
  const cv::Vec3d turn = lens.shutter.turn * side;
  return {lens.centre.x / side, lens.centre.y / side, turn[0], turn[1], turn[2], 0};
}

void move_own(const Block& step, double side, Lens& lens) {
  lens.centre += cv::Point2d(step[kOwnCentreX], step[kOwnCentreY]) * side;
  lens.shutter.turn += cv::Vec3d(&step[kTurnX]) / side;
}

void move_lens(Block step, double side, Lens& lens) {
  if (lens.is_sphere()) return;
  step[kFocal] = std::log(std::max(kLeastShrinking, 1 + step[kFocal]));
  const Block block = block_of(lens, side) + step;
  lens.focal = {std::exp(block[kFocal]), std::exp(block[kFocal] + block[kAspect])};
  lens.centre += cv::Point2d(step[kCentreX], step[kCentreY]) * side;
  const double unit = unit_of_terms(lens, side);
  lens.distortion[0] = block[kK1] / unit;
  lens.distortion[1] = block[kK2] / (unit * unit);
}

void move_pose(const Block& step, const cv::Vec3d& pivot, Camera& camera) {
  const cv::Vec3d seen = camera.rotation * pivot + camera.translation;
  const cv::Vec3d moved = seen + cv::Vec3d(step.data()).cross(seen) - camera.rotation * cv::Vec3d(&step[3]);
  cv::Matx33d turn;
  ceres::AngleAxisToRotationMatrix(step.data(), ceres::RowMajorAdapter3x3(turn.val));
  camera.rotation = turn * camera.rotation;
  camera.translation = moved - camera.rotation * pivot;
}

void move_point(const cv::Vec3d& step, const cv::Vec3d& seen_from, cv::Vec3d& point) {
  const cv::Vec3d sight = point - seen_from;
  const double along = step.dot(sight) / sight.dot(sight);
  point = seen_from + (sight + step - along * sight) / std::max(kLeastShrinking, 1 - along);
}

Eigen::Vector2d reprojection_residual(const Camera& camera, const cv::Vec3d& point, cv::Point2f pixel) {
  const Lens& lens = camera.lens;
  cv::Vec3d seen = camera.rotation * point + camera.translation;
  if (lens.is_sphere()) return residual_of(lens, lens.project(seen).value_or(lens.centre), pixel);
  seen -= lens.shutter.line(cv::Point2d(pixel) - lens.centre) * lens.shutter.turn.cross(seen);
  if (lens.model == LensModel::kDivision) {
    const double s = Division(lens).scale(seen);
    if (!(s > 0 && s < HUGE_VAL)) return Eigen::Vector2d::Constant(lens.focal.x);  // it is out of sight
    return {s * seen[0] + lens.centre.x - pixel.x,
            s * seen[1] * lens.focal.y / lens.focal.x + lens.centre.y - pixel.y};
  }
  const auto [x, y] = undistorted(lens.model, seen.val);
  const auto [u, v] = distorted(lens.model, lens.distortion.data(), x, y);
  return {lens.focal.x * u + lens.centre.x - pixel.x, lens.focal.y * v + lens.centre.y - pixel.y};
}

Reprojection reproject(const Camera& camera, double side, const cv::Vec3d& point, cv::Point2f pixel) {
  const Lens& lens = camera.lens;
  const cv::Vec3d seen = camera.rotation * point + camera.translation;
  const double line = lens.shutter.line(cv::Point2d(pixel) - lens.centre);
  const cv::Vec3d swept = lens.shutter.turn.cross(seen);
  auto [offset, by_direction, by_focal, by_k1, squared_radius] = through(lens, side, seen - line * swept);
  if (!by_direction.allFinite())
    return {Eigen::Vector2d::Constant(lens.focal.x), decltype(by_direction)::Zero(), ByBlock::Zero(),
            ByBlock::Zero(), ByBlock::Zero()};

  Reprojection r;
  r.residual = residual_of(lens, lens.centre + cv::Point2d(offset[0], offset[1]), pixel);
  r.by_lens << by_focal, Eigen::Vector2d(0, offset[1]), side * Eigen::Matrix2d::Identity(), by_k1,
      squared_radius * by_k1;
  r.by_own << r.by_lens.middleCols<2>(kCentreX), line / side * crossed(by_direction, seen),
      Eigen::Vector2d::Zero();
  if (lens.shutter.rolls()) {
    const int axis = lens.shutter.reads_columns ? 0 : 1;
    r.by_own.col(kOwnCentreX + axis) = r.by_lens.col(kCentreX + axis) +=
        side * by_direction * Eigen::Vector3d(swept.val);
    by_direction -= line * crossed(by_direction, lens.shutter.turn);
  }
  r.by_point = by_direction * Eigen::Matrix<double, 3, 3, Eigen::RowMajor>(camera.rotation.val);
  r.by_pose << -crossed(by_direction, seen), -r.by_point;
  return r;
}

}  // namespace matchlift
