// Lenses, cameras and 3-D points. Pixels are full-size ones of the image as displayed, with the first pixel's
// centre at (0, 0). A camera looks along +z, with x to the right and y down.
#pragma once

#include <array>
#include <opencv2/core/types.hpp>
#include <optional>
#include <vector>

namespace matchlift {

enum class LensModel {
  kPerspective,  // OpenCV's pinhole model, with the distortion k1, k2, p1, p2
  kFisheye,      // Kannala and Brandt's, with k1 to k4; it can see behind itself
};

// A camera's intrinsics.
struct Lens {
  LensModel model = LensModel::kPerspective;
  cv::Point2d focal;   // in pixels, along x and y
  cv::Point2d centre;  // the principal point
  std::array<double, 4> distortion = {};

  // Nothing for a direction that the lens cannot see, or that its distortion would fold back into the image.
  std::optional<cv::Point2d> project(const cv::Vec3d& direction) const;
  cv::Vec3d direction(cv::Point2d pixel) const;  // a unit vector

  bool operator==(const Lens&) const = default;
};

// The lens that is assumed where nothing is known, with this focal length in pixels.
Lens plain_lens(cv::Size size, double focal);

struct Camera {
  Lens lens;
  cv::Matx33d rotation = cv::Matx33d::eye();  // camera_from_world: R X + t
  cv::Vec3d translation;
  int group =
      -1;  // cameras of one group share a world, and 0 is the largest; -1 if the image is not registered
  bool doubtful = false;  // the tracks do not fix its pose well

  cv::Vec3d centre() const { return -(rotation.t() * translation); }
  std::optional<cv::Point2d> project(const cv::Vec3d& world) const {
    return lens.project(rotation * world + translation);
  }
  cv::Vec3d direction(cv::Point2d pixel) const {
    return rotation.t() * lens.direction(pixel);
  }  // in the world
};

// The 3-D point of a track. The track's points in the images of that group are its observations.
struct Point3D {
  int track = 0;
  int group = 0;
  cv::Vec3d position;
  float error = 0;  // the mean reprojection error, in pixels
};

// Each group's world has an arbitrary origin, orientation and scale.
struct Reconstruction {
  std::vector<Camera> cameras;  // one for each image, or none at all
  std::vector<Point3D> points;  // in order of track; those that move, or lack parallax, have none

  int registered() const;  // images
};

}  // namespace matchlift
