// Lenses, cameras and 3-D points. Pixels are full-size ones of the image as displayed, with the first pixel's
// centre at (0, 0). A camera looks along +z, with x to the right and y down.
#pragma once

#include <array>
#include <opencv2/core/types.hpp>
#include <optional>
#include <string_view>
#include <vector>

namespace matchlift {

enum class LensModel {
  kPerspective,  // OpenCV's pinhole model, with the distortion k1, k2, p1, p2
  kFisheye,      // Kannala and Brandt's, with k1 to k4; it can see behind itself
  // A whole sphere: pixel = centre + focal * (longitude, latitude), with the latitude growing downwards.
  kEquirectangular,
  kDivision,  // one family from a pinhole to a fisheye, in which lenses are estimated; no result has it
};

inline constexpr std::array<std::string_view, 3> kLensModelNames = {"perspective", "fisheye",
                                                                    "equirectangular"};

// A rolling shutter reads an image line by line while the camera turns. The pose holds for the line through
// the principal point, and a line that lies s pixels past it sees the direction d as d - s (turn x d).
struct Shutter {
  cv::Vec3d turn = {};         // radians for each line, in the camera's frame; 0 for a global shutter
  bool reads_columns = false;  // as when the camera is held on its side

  bool rolls() const { return turn != cv::Vec3d(); }
  double line(cv::Point2d from_centre) const { return reads_columns ? from_centre.x : from_centre.y; }
  bool operator==(const Shutter&) const = default;
};

// A camera's intrinsics.
struct Lens {
  LensModel model = LensModel::kPerspective;
  cv::Point2d focal;   // in pixels, along x and y
  cv::Point2d centre;  // the principal point
  std::array<double, 4> distortion = {};
  Shutter shutter = {};

  // Nothing for a direction that the lens cannot see, or that its distortion would fold back into the image.
  std::optional<cv::Point2d> project(const cv::Vec3d& direction) const;
  cv::Vec3d direction(cv::Point2d pixel) const;  // a unit vector

  bool is_sphere() const { return model == LensModel::kEquirectangular; }
  bool operator==(const Lens&) const = default;
};

// The lens that is assumed where nothing is known, with this focal length in pixels.
Lens plain_lens(cv::Size size, double focal);
Lens sphere_lens(cv::Size size);  // of an equirectangular panorama

// A camera with more uncertainty is doubtful. Those that are right to a degree seldom state as much, and
// those that are off by five seldom less.
inline constexpr double kDoubtfulDegrees = 2;

struct Camera {
  Lens lens;
  cv::Matx33d rotation = cv::Matx33d::eye();  // camera_from_world: R X + t
  cv::Vec3d translation;
  int group =
      -1;  // cameras of one group share a world, and 0 is the largest; -1 if the image is not registered
  bool doubtful = false;  // its pose may be far off
  // The expected error, in degrees, of its rotation or its direction from a typical camera of its group. 0 if
  // unknown.
  double uncertainty = 0;
  bool has_baseline = true;  // false in a group whose cameras only turn: they are all at the origin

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

// Each group has a world of its own. It is arbitrary, unless the pipeline's Result::world says more.
struct Reconstruction {
  std::vector<Camera> cameras;  // one for each image, or none at all
  std::vector<Point3D> points;  // in order of track; those that move, or lack parallax, have none

  int registered() const;  // images
};

}  // namespace matchlift
